/* libFuzzer's entry points. FUZZ_TARGET names the target; ./dev fuzz sets it. */
#include "tests/fuzz/targets.h"
#include "waring.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *target;
    if (!target) {
        target = getenv("FUZZ_TARGET");
        if (!target || waring_blas_init(NULL) != WARING_OK) {
            abort();
        }
    }
    fuzz_one(target, (span){size > 0 ? (const char *)data : "", size});
    return 0;
}
