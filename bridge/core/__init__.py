"""What a reader, a tag and a command mean, apart from any protocol, server or I/O library."""
