/* Usage: mutate TARGET COUNT SEED_FILE... Runs a fuzz target on each file and on seeded changes to it. */
#include "base/files.h"
#include "tests/fuzz/targets.h"

#include <stdlib.h>

int main(int argc, char **argv)
{
	uint64_t random = 1;
	for (int i = 3; i < argc; i++) {
		g_autoptr(GBytes) seed = nq_read_file(argv[i], NULL);
		gsize size = g_bytes_get_size(seed);
		for (long round = 0; round < strtol(argv[2], NULL, 10); round++) {
			g_autofree uint8_t *bytes = g_memdup2(g_bytes_get_data(seed, NULL), size);
			/* A byte from elsewhere in the file is likelier than a random one to pass the first checks. */
			for (long change = 0; change < round % 4; change++)
				bytes[nq_random(&random) % size] =
					round % 3 ? bytes[nq_random(&random) % size] : (uint8_t)nq_random(&random);
			fuzz(argv[1], bytes, round % 16 == 15 ? nq_random(&random) % size : size);
		}
	}
	return 0;
}
