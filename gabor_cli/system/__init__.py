"""Every call to the operating system, and the messages that go to whoever listens."""
