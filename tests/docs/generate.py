"""Writes the reference pages and the demo's configurations from the code: `make docs`."""

import asyncio
import tomllib
from enum import EnumType
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from pydantic import SecretStr

from bridge.cli.demo import server_tables
from bridge.cli.main import app
from bridge.cli.tables import markdown_table
from bridge.cli.toml_text import to_toml
from bridge.config.layouts import LayoutConfig
from bridge.config.lines import ReaderConfig
from bridge.config.problems import limits_of, models_in
from bridge.config.schema import General
from bridge.config.servers import UserConfig
from bridge.core.model.commands import FIELD_COMMANDS, TAG_COMMANDS, Code
from bridge.readers.registry import FAMILIES
from bridge.servers.arguments import describe_param
from bridge.servers.modbus import registers
from bridge.servers.modbus.kind import ModbusConfig
from bridge.servers.mqtt.kind import MqttConfig
from bridge.servers.opcua.kind import OpcUaConfig
from bridge.servers.web.kind import WebConfig
from bridge.simulator.line import SimOptions
from bridge.simulator.plant import Plant
from tests.docs.plot import longest_gaps

ROOT = Path(__file__).parents[2]
NOTE = "Generated from the code by `make docs`."
FIRST_PORT = 7001


def page(title, *parts):
    return "\n\n".join(part.strip() for part in (f"# {title}", f"<!-- {NOTE} -->", *parts)) + "\n"


def choices(annotation):
    if get_origin(annotation) is Literal:
        return [f"`{choice}`" for choice in get_args(annotation)]
    if isinstance(annotation, EnumType):
        return [f"`{choice}`" for choice in annotation]
    return [choice for argument in get_args(annotation) for choice in choices(argument)]


def default(field):
    value = field.default
    if field.is_required():
        return "required"
    if value in (None, [], "") or isinstance(value, SecretStr) or models_in(field.annotation):
        return ""
    if isinstance(value, list):
        return ", ".join(f"`{each}`" for each in value)
    if hasattr(value, "get_secret_value"):
        return f"`{value.get_secret_value().hex().upper()}`"
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"


def key_rows(model, prefix="", without=()):
    for name, field in model.model_fields.items():
        if name not in without and field.description:
            allowed = limits_of(field) or ", ".join(choices(field.annotation))
            yield f"`{prefix}{name}`", default(field), allowed, field.description
            for inner in models_in(field.annotation):
                yield from key_rows(inner, f"{prefix}{name}.")


def keys(model, without=()):
    rows = list(key_rows(model, without=without))
    return markdown_table(("Key", "Default", "Allowed", "Meaning"), rows) if rows else "None."


def keys_page():
    tables = {
        "Top level": General,
        "`[modbus]`": ModbusConfig,
        "`[opcua]`": OpcUaConfig,
        "`[web]`": WebConfig,
        "`[mqtt]`": MqttConfig,
        "`[users.NAME]`": UserConfig,
        "`[readers.NAME]`": ReaderConfig,
        "`[layouts.NAME]`": LayoutConfig,
    }
    links = ", ".join(f"[{name}]({name}.md)" for name in FAMILIES)
    return page(
        "Configuration keys",
        f"A line's keys, and a reader's further keys, depend on the protocol: {links}.",
        *(f"## {title}\n\n{keys(model)}" for title, model in tables.items()),
    )


def command_section(command):
    text = command.code.decode() if command.code.isalnum() and len(command.code) > 1 else None
    code = text or (command.code.decode() if command.code == b"S?" else command.code.hex().upper())
    traits = [command.command_class.name]
    if command.service_when:
        traits.append("service with some arguments")
    if not command.repeatable and command.command_class.name != "service":
        traits.append("never repeated")
    params = [("in", each) for each in command.arguments]
    params += [("out", each) for each in command.results]
    lines = [f"- {way} `{param.name}`: {describe_param(param)}" for way, param in params]
    summary = f"Code `{code}`; {', '.join(traits)}. {command.description}"
    return "\n\n".join([f"### {command.name}", summary, "\n".join(lines)])


def family_page(family):
    shared = [
        name
        for name, field in ReaderConfig.model_fields.items()
        if family.reader_config.model_fields[name].default == field.default
    ]
    commands = family.capabilities.natives.commands
    return page(
        f"{family.title}: reference",
        f'`protocol = "{family.name}"`; the Protocol register shows {family.code}. Wiring and '
        f"assumptions are on [the family's page](../readers/{family.name}.md).",
        f"## Line keys\n\n{keys(family.line_config, ['protocol'])}",
        "## Reader keys\n\nBesides [those of every reader](keys.md).",
        keys(family.reader_config, shared),
        f"## The {len(commands)} native commands",
        *map(command_section, commands),
    )


def support_page():
    tag_codes = sorted(TAG_COMMANDS)
    other_codes = [code for code in Code if code not in TAG_COMMANDS | FIELD_COMMANDS]
    by_tag = [
        (name, tag_type.name, *("yes" if code in codes else "-" for code in tag_codes))
        for name, family in FAMILIES.items()
        for tag_type, codes in family.capabilities.tag_commands.items()
    ]
    by_family = [
        (code.name, *("yes" if f.capabilities.supports(code) else "-" for f in FAMILIES.values()))
        for code in other_codes
    ]
    return page(
        "Commands by family and tag type",
        "A dash means NotSupported. A single tag may lack what its type can have, such as "
        "passwords on an ISO 15693 tag that is no SLI-S. ReadFields and WriteFields go as far as "
        "Read and Write do.",
        markdown_table(("Protocol", "Tag type", *(code.name for code in tag_codes)), by_tag),
        markdown_table(("Command", *FAMILIES), by_family),
    )


def register_table(heading, section):
    rows = (
        (
            f"{each.offset}-{each.offset + each.count - 1}" if each.count > 1 else each.offset,
            each.name,
            each.format.value,
            each.description,
        )
        for each in section
    )
    return markdown_table((heading, "Name", "Format", "Meaning"), rows)


def registers_page():
    return page(
        f"Modbus registers, map version {registers.MAP_VERSION}",
        "[Modbus](../modbus.md) explains their use. `rfid-bridge export registers` lists the "
        "addresses of one configuration.",
        "## The bridge",
        register_table("Address", registers.BRIDGE),
        f"{registers.FLAGS_SUMMARY} + slot repeats that reader's Flags, and "
        f"{registers.COUNT_SUMMARY} + slot its ArrivalCount.",
        f"## A reader, from {registers.BLOCK} x slot",
        *(f"### {name}\n\n{register_table('Offset', s)}" for name, s in registers.SECTIONS.items()),
    )


def command_line_sections(command, path):
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_line_sections(inner, f"{path} {name}")
    if not hasattr(command, "commands"):
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        options = [
            (
                ", ".join(f"`{each}`" for each in option.opts),
                "" if str(option.default) in ("None", "", "False") else f"`{option.default}`",
                option.help,
            )
            for option in command.params
            if option.param_type_name == "option"
        ]
        usage = " ".join([path, *(each.metavar or each.name.upper() for each in arguments)])
        table = markdown_table(("Option", "Default", "Meaning"), options) if options else ""
        yield f"## `{usage}`\n\n{command.help}\n\n{table}"


def command_line_page():
    return page(
        "Command line",
        "Exit status 0 is success, 1 a failure, and 2 a mistake in the arguments or the "
        "configuration. `rfid-bridge --version` prints the version.",
        *command_line_sections(typer.main.get_command(app), "rfid-bridge"),
    )


async def demo_text():
    async with Plant(SimOptions()) as plant:
        tables = plant.tables()
    text = to_toml(server_tables() | tables)
    for number, line in enumerate(tables["lines"].values()):
        place = line.get("port") or line["can"]["channel"]
        text = text.replace(f':{place.rpartition(":")[2]}"', f':{FIRST_PORT + number}"')
    return text


def cell_files(docker):
    """Two bridges that share the simulated plant, so that its pallets go from one to the other."""
    tables, files = tomllib.loads(docker), {}
    first, *others = tables["lines"]
    for name, lines in (("cell1", [first]), ("cell2", others)):
        cell = {
            "state_dir": "${STATE_DIR}",
            "web": tables["web"],
            "mqtt": {"broker": "mqtt://${BROKER_HOST}:1883", "name": name},
            "lines": {line: tables["lines"][line] for line in lines},
            "readers": {n: each for n, each in tables["readers"].items() if each["line"] in lines},
        }
        if "layouts" in tables:
            cell["layouts"] = tables["layouts"]
        files[f"config/docker-{name}.toml"] = f"# For docker-compose.yml. {NOTE}\n\n{to_toml(cell)}"
    return files


def generated():
    demo = asyncio.run(demo_text())
    state_dir = 'state_dir = "${STATE_DIR}"'
    docker = demo.replace("//127.0.0.1", "//${PLANT_HOST}").replace("127.0.0.1", "${LISTEN_HOST}")
    # A published port's clients come from Docker's gateway, which has some private address.
    writers = 'allow_write = ["127.0.0.0/8", "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16"]'
    docker = docker.replace("[modbus]\n", f"[modbus]\n{writers}\n")
    return {
        "config/demo.toml": f"# A bridge on `rfid-bridge simulate`. {NOTE}\n\n{demo}",
        "config/docker.toml": f"# For docker-compose.yml. {NOTE}\n\n{state_dir}\n\n{docker}",
        **cell_files(docker),
        "docs/images/longest-gap.svg": longest_gaps(ROOT / "docs/performance.md"),
        "docs/reference/keys.md": keys_page(),
        "docs/reference/support.md": support_page(),
        "docs/reference/registers.md": registers_page(),
        "docs/reference/command-line.md": command_line_page(),
    } | {f"docs/reference/{name}.md": family_page(family) for name, family in FAMILIES.items()}


if __name__ == "__main__":
    for name, text in generated().items():
        (ROOT / name).parent.mkdir(exist_ok=True)
        (ROOT / name).write_text(text, encoding="utf-8")
