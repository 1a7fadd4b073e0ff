format_version: 1
mode: {}
slip: {}
