"""rfid-bridge: industrial RFID readers, served over OPC UA and Modbus TCP.

`__version__` is the only Python name that the package offers; everything else is internal.
"""

__version__ = "1.0.0"
