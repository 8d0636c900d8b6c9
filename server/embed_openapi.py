"""Writes a file as the C array behind GET /v1/openapi.json. Usage: embed_openapi.py INPUT OUTPUT"""

import sys
from pathlib import Path


def main(source: str, output: str) -> None:
    lines = Path(source).read_bytes().splitlines(keepends=True)
    rows = "\n".join("".join(f"{byte}," for byte in line) for line in lines)
    Path(output).write_text(
        "#include <stddef.h>\n"
        f"const unsigned char openapi_document[] = {{\n{rows}}};\n"
        "const size_t openapi_size = sizeof openapi_document;\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
