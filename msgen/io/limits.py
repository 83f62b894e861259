"""How large a file msgen reads. The limits on streams and periods are the model's."""

MAX_TOML_MB = 16
MAX_JSON_MB = 128
MAX_DEPTH = 32
MAX_TOML_TABLES = 2000
