#include "safety/backup.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static const char manifest_name[] = "backup.json";
static const char restored_name[] = "restored";

static const struct nq_member manifest_members[] = {
	{NQ_MEMBER(nq_backup_manifest, format)},
	{NQ_MEMBER(nq_backup_manifest, created)},
	{NQ_MEMBER(nq_backup_manifest, part)},
	{NQ_MEMBER(nq_backup_manifest, board)},
	{NQ_MEMBER(nq_backup_manifest, adapter)},
	{NQ_MEMBER(nq_backup_manifest, simulated), .always = true},
	{NQ_MEMBER(nq_backup_manifest, unique_id)},
	{NQ_MEMBER(nq_backup_manifest, unique_id_unsteady)},
	{NQ_MEMBER(nq_backup_manifest, tag_address), .unset = NQ_UNSET},
	{NQ_MEMBER(nq_backup_manifest, tag)},
	{NQ_MEMBER(nq_backup_manifest, registers)},
	{NQ_MEMBER(nq_backup_manifest, array_sha256)},
	{NQ_MEMBER(nq_backup_manifest, security_sha256)},
	{NQ_MEMBER(nq_backup_manifest, footprint)},
};
static const struct nq_layout manifest_layout = NQ_LAYOUT(nq_backup_manifest, manifest_members);

static bool write_in(const char *folder, const char *name, const void *data, gssize size, GError **error)
{
	g_autofree char *path = g_build_filename(folder, name, NULL);
	return nq_write_file(path, data, size, error);
}

static bool save_in(const char *folder, const char *name, const cJSON *json, GError **error)
{
	g_autofree char *path = g_build_filename(folder, name, NULL);
	return nq_json_save(json, path, error);
}

static char *describe_footprint(const struct nq_profile *profile, const struct nq_footprint *footprint)
{
	char *map = g_malloc0(profile->size / profile->page + 1);
	for (uint32_t page = 0; page < profile->size / profile->page; page++) {
		if (!footprint || footprint->programmed[page])
			map[page] = 'p';
		else
			map[page] = footprint->erases[page * profile->page / profile->sector] ? 'e' : '.';
	}
	return map;
}

static cJSON *new_manifest(const struct nq_backup_site *site, const struct nq_backup_contents *contents)
{
	const struct nq_profile *profile = contents->profile;
	const struct nq_identity *identity = contents->identity;
	const struct nq_image *image = contents->image;
	struct nq_backup_manifest *manifest = nq_record_new(&manifest_layout);
	manifest->format = NQ_BACKUP_FORMAT;
	nq_take_text(&manifest->created, nq_utc_now());
	nq_set_text(&manifest->part, profile->name);
	nq_set_text(&manifest->board, site->board);
	nq_set_text(&manifest->adapter, site->adapter);
	manifest->simulated = site->simulated;
	nq_take_text(&manifest->unique_id, nq_format_hex(identity->unique_id, NULL, profile->unique_id_bytes));
	nq_take_text(&manifest->unique_id_unsteady,
	             nq_format_hex(identity->unsteady, NULL, profile->unique_id_bytes));
	if (contents->tag.address >= 0) {
		manifest->tag_address = contents->tag.address;
		nq_take_text(&manifest->tag, nq_format_hex(contents->tag.bytes, NULL, NQ_TAG_BYTES));
	}
	nq_printf_text(&manifest->registers, "%06X", image->registers);
	nq_take_text(&manifest->array_sha256,
	             g_compute_checksum_for_data(G_CHECKSUM_SHA256, image->array, profile->size));
	nq_take_text(&manifest->security_sha256,
	             g_compute_checksum_for_data(G_CHECKSUM_SHA256, image->security, nq_security_bytes(profile)));
	nq_take_text(&manifest->footprint, describe_footprint(profile, contents->footprint));
	cJSON *json = nq_record_to_json(manifest);
	nq_record_free(manifest);
	return json;
}

static int lock_folder(const char *folder, GError **error)
{
	int lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0)
		return lock;
	if (lock >= 0 && errno == EWOULDBLOCK)
		nq_set_error(error, NQ_EXIT_BENCH, "%s: a running norqual is using this backup", folder);
	nq_set_error(error, NQ_EXIT_INPUT, "%s: expected the folder of a backup: %s", folder, g_strerror(errno));
	if (lock >= 0)
		close(lock);
	return -1;
}

/* All but the unique ID are missing from the first release's backups. */
static bool read_marks(struct nq_backup *backup, struct nq_reader *reader, const cJSON *manifest,
                       GError **error)
{
	const struct nq_profile *profile = backup->profile;
	if (profile->unique_id_bytes) {
		nq_read_hex(reader, nq_read_required(reader, manifest, "unique_id"), backup->unique_id,
		            profile->unique_id_bytes);
		nq_read_hex(reader, nq_member(manifest, "unique_id_unsteady"), backup->unsteady,
		            profile->unique_id_bytes);
	}
	backup->tag.address =
		(int32_t)nq_read_int(reader, nq_member(manifest, "tag_address"), 0, profile->size - NQ_TAG_BYTES, -1);
	if (backup->tag.address >= 0)
		nq_read_hex(reader, nq_read_required(reader, manifest, "tag"), backup->tag.bytes, NQ_TAG_BYTES);
	return nq_read_finish(reader, error);
}

static struct nq_backup *open_locked(const char *folder, int lock, GError **error)
{
	g_autofree char *manifest_path = g_build_filename(folder, manifest_name, NULL);
	g_autofree char *profile_path = g_build_filename(folder, "profile.json", NULL);
	struct nq_backup *backup = g_new0(struct nq_backup, 1);
	*backup = (struct nq_backup){.folder = g_strdup(folder), .lock = lock};
	g_autoptr(NqReader) reader = nq_reader_new();
	const cJSON *json = nq_read_document(reader, manifest_path, NQ_BACKUP_FORMAT);
	backup->manifest = nq_record_from_json(&manifest_layout, json);
	backup->image.registers =
		nq_read_hex_number(reader, nq_read_required(reader, json, "registers"), 0xFFFFFF, 0);
	if (nq_read_finish(reader, error))
		backup->profile = nq_profile_load(profile_path, error);
	if (!backup->profile || !read_marks(backup, reader, json, error))
		g_clear_pointer(&backup, nq_backup_free);
	return backup;
}

struct nq_backup *nq_backup_open(const char *folder, GError **error)
{
	int lock = lock_folder(folder, error);
	return lock < 0 ? NULL : open_locked(folder, lock, error);
}

/* The manifest goes last, so a folder without one is no backup. Syncing makes the names last too. */
static bool write_files(const char *folder, int lock, const cJSON *manifest, const struct nq_profile *profile,
                        const struct nq_image *image, GError **error)
{
	g_autoptr(cJSON) whole_profile = cJSON_Duplicate(profile->json, true);
	cJSON_DeleteItemFromObject(whole_profile, "extends");
	if (!write_in(folder, "array.bin", image->array, profile->size, error) ||
	    !write_in(folder, "security.bin", image->security, (gssize)nq_security_bytes(profile), error) ||
	    !save_in(folder, "profile.json", whole_profile, error) ||
	    !save_in(folder, manifest_name, manifest, error))
		return false;
	return syncfs(lock) == 0 ||
	       nq_fail(error, NQ_EXIT_BENCH, "%s: cannot write: %s", folder, g_strerror(errno));
}

struct nq_backup *nq_backup_create(const struct nq_backup_site *site,
                                   const struct nq_backup_contents *contents, GError **error)
{
	const struct nq_profile *profile = contents->profile;
	g_autofree char *name = nq_dated_name("", profile->name);
	g_autofree char *folder = g_strdup_printf("%s/%s-XXXXXX", site->folder, name);
	if (!nq_make_folder(site->folder, error))
		return NULL;
	if (!g_mkdtemp(folder)) {
		nq_set_error(error, NQ_EXIT_BENCH, "%s: cannot create a backup here: %s", site->folder,
		             g_strerror(errno));
		return NULL;
	}
	int lock = lock_folder(folder, error);
	g_autoptr(cJSON) manifest = new_manifest(site, contents);
	if (lock < 0 || !write_files(folder, lock, manifest, profile, contents->image, error)) {
		if (lock >= 0)
			close(lock);
		return NULL;
	}
	struct nq_backup *backup = open_locked(folder, lock, error);
	if (backup && !nq_backup_load_image(backup, error))
		g_clear_pointer(&backup, nq_backup_free);
	return backup;
}

static bool load_part(const struct nq_backup *backup, const char *name, const char *expected_sha256,
                      uint8_t *bytes, size_t size, GError **error)
{
	g_autofree char *path = g_build_filename(backup->folder, name, NULL);
	g_autoptr(GBytes) raw = nq_read_file(path, error);
	if (!raw)
		return false;
	g_autofree char *sha256 = g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, raw);
	if (g_bytes_get_size(raw) != size || !g_str_equal(sha256, expected_sha256))
		return nq_fail(error, NQ_EXIT_INPUT,
		               "%s: damaged: expected %zu bytes with the SHA-256 %s, found %zu with %s", path, size,
		               expected_sha256, g_bytes_get_size(raw), sha256);
	if (size)
		memcpy(bytes, g_bytes_get_data(raw, NULL), size);
	return true;
}

bool nq_backup_load_image(struct nq_backup *backup, GError **error)
{
	uint32_t registers = backup->image.registers;
	nq_image_clear(&backup->image);
	nq_image_init(&backup->image, backup->profile);
	backup->image.registers = registers;
	return load_part(backup, "array.bin", backup->manifest->array_sha256, backup->image.array,
	                 backup->profile->size, error) &&
	       load_part(backup, "security.bin", backup->manifest->security_sha256, backup->image.security,
	                 nq_security_bytes(backup->profile), error);
}

void nq_backup_free(struct nq_backup *backup)
{
	if (!backup)
		return;
	close(backup->lock);
	nq_image_clear(&backup->image);
	nq_profile_free(backup->profile);
	nq_record_free(backup->manifest);
	g_free(backup->folder);
	g_free(backup);
}

static bool holds(const char *folder, const char *name)
{
	g_autofree char *path = g_build_filename(folder, name, NULL);
	return g_file_test(path, G_FILE_TEST_EXISTS);
}

GPtrArray *nq_backup_list(const char *site_folder)
{
	GPtrArray *folders = nq_list_folder(site_folder);
	for (guint i = folders->len; i-- > 0;)
		if (!holds(folders->pdata[i], manifest_name))
			g_ptr_array_remove_index(folders, i);
	return folders;
}

static const char *const stage_names[] = {[NQ_TAGGED] = "tagged", [NQ_UNTAGGING] = "untagging"};

/* On a full disk the note is lost, which is no reason to leave a chip unrestored. */
void nq_backup_note_stage(const struct nq_backup *backup, enum nq_tag_stage stage)
{
	write_in(backup->folder, stage_names[stage], "", 0, NULL);
}

bool nq_backup_reached(const struct nq_backup *backup, enum nq_tag_stage stage)
{
	return holds(backup->folder, stage_names[stage]);
}

bool nq_backup_is_pending(const char *folder)
{
	return !holds(folder, restored_name);
}

bool nq_backup_mark_restored(const struct nq_backup *backup, GError **error)
{
	g_autofree char *now = nq_utc_now();
	g_autofree char *line = g_strconcat(now, "\n", NULL);
	return !nq_backup_is_pending(backup->folder) || write_in(backup->folder, restored_name, line, -1, error);
}
