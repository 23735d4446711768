"""Names and bytes: inputs, destinations and atomic output. Nothing here knows a format."""
