# The simulated plant and the bridge on it: `docker compose up`, then http://127.0.0.1:8080
# For a real plant, remove the simulator and mount your own configuration.
services:
  simulator:
    build: .
    command: ["simulate", "--host", "0.0.0.0", "--port", "7001"]
    healthcheck:
      disable: true
    restart: unless-stopped

  bridge:
    build: .
    command: ["run", "/etc/rfid-bridge/bridge.toml"]
    depends_on: [simulator]
    environment:
      PLANT_HOST: simulator
      LISTEN_HOST: 0.0.0.0
      STATE_DIR: /var/lib/rfid-bridge
    volumes:
      - ./config/docker.toml:/etc/rfid-bridge/bridge.toml:ro
      - state:/var/lib/rfid-bridge
    # Loopback only: this configuration lets anyone who reaches a port write to the tags.
    ports:
      - "127.0.0.1:5020:5020"
      - "127.0.0.1:4840:4840"
      - "127.0.0.1:8080:8080"
    restart: unless-stopped
    stop_grace_period: 15s

    # A serial adapter. Mounting /dev lets the bridge find it again after it was unplugged;
    # 188 is the major number of USB serial ports, and the group is the host's dialout.
    # device_cgroup_rules: ["c 188:* rmw"]
    # group_add: ["20"]
    # and under volumes:
    #   - /dev:/dev:ro

    # SocketCAN. A CAN interface belongs to the host's network, so remove `ports` and `depends_on`,
    # and bring it up on the host: ip link set can0 up type can bitrate 500000 restart-ms 100
    # network_mode: host

volumes:
  state:
