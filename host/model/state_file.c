#include "model/state_file.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { StateFormat = 1 };
static const char magic[16] = "norqual state\n";

/* struct nq_storage follows, in the host's byte order. Its array ends the file. */
struct header {
	char magic[16];
	uint32_t format;
	uint8_t jedec_id[4];
	char part[40];
};

static bool create(const char *path, const struct nq_profile *profile, const struct nq_model_options *options,
                   GError **error)
{
	size_t size = sizeof(struct header) + nq_storage_size(profile);
	struct header *header = g_malloc0(size);
	memcpy(header->magic, magic, sizeof magic);
	header->format = StateFormat;
	memcpy(header->jedec_id, profile->jedec_id, 3);
	g_strlcpy(header->part, profile->name, sizeof header->part);
	nq_storage_init((struct nq_storage *)(header + 1), profile, options);
	bool written = nq_write_file(path, header, (gssize)size, error);
	g_free(header);
	return written;
}

static bool check(int descriptor, const char *path, const struct nq_profile *profile, size_t size,
                  GError **error)
{
	struct header header;
	struct stat status;
	if (pread(descriptor, &header, sizeof header, 0) != sizeof header ||
	    memcmp(header.magic, magic, sizeof magic) != 0 || fstat(descriptor, &status) != 0)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "%s: expected a state file of `norqual emulate`, found something else", path);
	if (header.format > StateFormat)
		return nq_fail(
			error, NQ_EXIT_INPUT,
			"%s: format %u is newer than this norqual, which reads up to format %d: upgrade norqual", path,
			header.format, StateFormat);
	if (memcmp(header.jedec_id, profile->jedec_id, 3) != 0 || (size_t)status.st_size != size)
		return nq_fail(error, NQ_EXIT_INPUT,
		               "%s: expected the state of a %s in %zu bytes, found that of a %.39s in %lld", path,
		               profile->name, size, header.part, (long long)status.st_size);
	return true;
}

bool nq_state_file_open(struct nq_state_file *file, const char *path, const struct nq_profile *profile,
                        const struct nq_model_options *options, GError **error)
{
	struct stat status;
	if ((stat(path, &status) != 0 || status.st_size == 0) && !create(path, profile, options, error))
		return false;
	file->size = sizeof(struct header) + nq_storage_size(profile);
	file->descriptor = open(path, O_RDWR | O_CLOEXEC);
	if (file->descriptor < 0 || flock(file->descriptor, LOCK_EX | LOCK_NB) != 0)
		return nq_fail(error, NQ_EXIT_BENCH, "%s: %s", path,
		               errno == EWOULDBLOCK ? "another emulator is using this state" : g_strerror(errno));
	if (!check(file->descriptor, path, profile, file->size, error))
		return false;
	void *mapping = mmap(NULL, file->size, PROT_READ | PROT_WRITE, MAP_SHARED, file->descriptor, 0);
	if (mapping == MAP_FAILED)
		return nq_fail(error, NQ_EXIT_BENCH, "%s: cannot map: %s", path, g_strerror(errno));
	file->mapping = mapping;
	file->storage = (struct nq_storage *)((struct header *)mapping + 1);
	return true;
}

void nq_state_file_close(struct nq_state_file *file)
{
	if (file->mapping)
		munmap(file->mapping, file->size);
	if (file->size && file->descriptor >= 0)
		close(file->descriptor);
}
