#include "api/formats/formats.h"

bool read_polynomial(decoder *in, span text)
{
    (void)text;
    return refuse(in, "unsupported_format", "Polynomials are not read yet.");
}
