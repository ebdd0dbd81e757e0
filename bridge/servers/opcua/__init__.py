"""The OPC UA server: `model` says which nodes there are, `mirror` fills them, `stack` serves."""
