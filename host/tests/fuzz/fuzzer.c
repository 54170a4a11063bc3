/* libFuzzer's entry. NORQUAL_FUZZ names the target. */
#include "tests/fuzz/targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	fuzz(g_getenv("NORQUAL_FUZZ"), bytes, size);
	return 0;
}
