"""Files and HTTP replies, turned into tidy frames."""
