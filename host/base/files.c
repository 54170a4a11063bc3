#include "base/files.h"

#include "base/bounds.h"

#include <dlfcn.h>
#include <errno.h>
#include <glib/gstdio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The program, or the library when this code was loaded as a plug-in. */
static char *own_folder(void)
{
	static const char marker = 0;
	Dl_info info;
	bool in_library = dladdr(&marker, &info) && info.dli_fname && g_str_has_suffix(info.dli_fname, ".so");
	/* An upgrade during a run replaces the program. The link then dangles, but still names the folder. */
	g_autofree char *file =
		in_library ? realpath(info.dli_fname, NULL) : g_file_read_link("/proc/self/exe", NULL);
	return file ? g_path_get_dirname(file) : g_get_current_dir();
}

char *nq_data_path(const char *relative)
{
	/* From PREFIX/bin, PREFIX/lib/norqual, build and a folder under build. */
	static const char *const roots[] = {"../share/norqual", "../../share/norqual", "..", "../.."};
	const char *override = g_getenv("NORQUAL_DATA");
	if (override && *override)
		return g_build_filename(override, relative, NULL);
	g_autofree char *folder = own_folder();
	for (size_t i = 0; i < G_N_ELEMENTS(roots); i++) {
		g_autofree char *root = g_canonicalize_filename(roots[i], folder);
		g_autofree char *parts = g_build_filename(root, "vectors", "parts", NULL);
		if (g_file_test(parts, G_FILE_TEST_IS_DIR))
			return g_build_filename(root, relative, NULL);
	}
	return g_build_filename(folder, roots[0], relative, NULL);
}

char *nq_library_path(const char *relative)
{
	g_autofree char *folder = own_folder();
	g_autofree char *installed = g_canonicalize_filename("../lib/norqual", folder);
	return g_build_filename(g_file_test(installed, G_FILE_TEST_IS_DIR) ? installed : folder, relative, NULL);
}

static bool is_json_name(const char *name)
{
	size_t length = strlen(name);
	return length > 5 && g_ascii_strcasecmp(name + length - 5, ".json") == 0;
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

GPtrArray *nq_list_folder(const char *folder)
{
	GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
	g_autoptr(GDir) dir = g_dir_open(folder, 0, NULL);
	for (const char *name; dir && (name = g_dir_read_name(dir));)
		if (name[0] != '.')
			g_ptr_array_add(paths, g_build_filename(folder, name, NULL));
	g_ptr_array_sort(paths, compare_paths);
	return paths;
}

GPtrArray *nq_list_json(const char *folder)
{
	GPtrArray *paths = nq_list_folder(folder);
	for (guint i = paths->len; i-- > 0;)
		if (!is_json_name(paths->pdata[i]))
			g_ptr_array_remove_index(paths, i);
	return paths;
}

char *nq_find_named(const char *shipped_folder, const char *name, const char *what, GError **error)
{
	if (strchr(name, '/') || is_json_name(name))
		return g_strdup(name);
	g_autofree char *folder = nq_data_path(shipped_folder);
	g_autoptr(GPtrArray) paths = nq_list_json(folder);
	g_autoptr(GString) known = g_string_new(NULL);
	for (guint i = 0; i < paths->len; i++) {
		g_autofree char *stem = g_path_get_basename(paths->pdata[i]);
		stem[strlen(stem) - strlen(".json")] = '\0';
		if (g_ascii_strcasecmp(stem, name) == 0)
			return g_strdup(paths->pdata[i]);
		g_string_append_printf(known, "%s, ", stem);
	}
	if (g_file_test(name, G_FILE_TEST_IS_REGULAR))
		return g_strdup(name);
	nq_set_error(error, NQ_EXIT_INPUT, "unknown %s \"%s\": expected %sor the path of a JSON file", what, name,
	             known->str);
	return NULL;
}

static GBytes *read_up_to(const char *path, size_t most_bytes, GError **error)
{
	FILE *file = fopen(path, "rbe");
	if (!file) {
		nq_set_error(error, NQ_EXIT_INPUT, "%s: cannot open: %s", path, g_strerror(errno));
		return NULL;
	}
	g_autoptr(GByteArray) bytes = g_byte_array_new();
	uint8_t block[65536];
	for (size_t got; bytes->len <= most_bytes && (got = fread(block, 1, sizeof block, file)) > 0;)
		g_byte_array_append(bytes, block, got);
	int failure = ferror(file) ? errno : 0;
	fclose(file);
	if (failure)
		nq_set_error(error, NQ_EXIT_INPUT, "%s: cannot read: %s", path, g_strerror(failure));
	else if (bytes->len > most_bytes)
		nq_set_error(error, NQ_EXIT_INPUT, "%s: larger than the limit of %zu MiB", path, most_bytes >> 20);
	else
		return g_byte_array_free_to_bytes(g_steal_pointer(&bytes));
	return NULL;
}

GBytes *nq_read_file(const char *path, GError **error)
{
	return read_up_to(path, NQ_MAX_FILE_BYTES, error);
}

GBytes *nq_read_own_file(const char *path, GError **error)
{
	return read_up_to(
		path, g_file_test(path, G_FILE_TEST_IS_REGULAR) ? NQ_MAX_RESULT_BYTES : NQ_MAX_FILE_BYTES, error);
}

char *nq_text_place(const char *path, const char *text, size_t offset)
{
	unsigned line = 1;
	unsigned column = 1;
	for (size_t i = 0; i < offset && text[i]; i++) {
		if (text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n')) {
			line++;
			column = 1;
		} else if ((text[i] & 0xC0) != 0x80) {
			column++;
		}
	}
	return g_strdup_printf("%s:%u:%u", path, line, column);
}

/* Our formats start with an ASCII character, so without a mark its zero bytes show the encoding. */
static const char *wide_encoding(const uint8_t *data, size_t size)
{
	if (size >= 4 && !data[2] && !data[3] && (!data[1] || (data[0] == 0xFF && data[1] == 0xFE)) && data[0])
		return "UTF-32LE";
	if (size >= 4 && !data[0] && !data[1] && data[3])
		return "UTF-32BE";
	if (size >= 2 && ((data[0] == 0xFF && data[1] == 0xFE) || (data[0] && !data[1])))
		return "UTF-16LE";
	if (size >= 2 && ((data[0] == 0xFE && data[1] == 0xFF) || (!data[0] && data[1])))
		return "UTF-16BE";
	return NULL;
}

char *nq_decode_text(GBytes *raw, const char *path, GError **error)
{
	gsize size = 0;
	const char *data = g_bytes_get_data(raw, &size);
	const char *encoding = wide_encoding((const uint8_t *)data, size);
	g_autofree char *text = NULL;
	if (encoding)
		text = g_convert(data, (gssize)size, "UTF-8", encoding, NULL, &size, NULL);
	else
		text = g_strndup(data ? data : "", size);
	if (!text) {
		nq_set_error(error, NQ_EXIT_INPUT, "%s: starts like %s but is not valid in that encoding", path,
		             encoding);
		return NULL;
	}
	const char *start = text;
	while (g_str_has_prefix(start, "\xEF\xBB\xBF"))
		start += 3;
	const char *end = NULL;
	if (g_utf8_validate_len(start, size - (size_t)(start - text), &end))
		return g_strdup(start);
	g_autofree char *place = nq_text_place(path, start, (size_t)(end - start));
	nq_set_error(
		error, NQ_EXIT_INPUT,
		"%s: expected UTF-8 or UTF-16 text, found the byte %02Xh; if the file is in a legacy code page, save it as UTF-8",
		place, (uint8_t)*end);
	return NULL;
}

bool nq_write_file(const char *path, const void *data, gssize length, GError **error)
{
	/* A device or a pipe must be written to, not replaced. */
	bool special = g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR);
	GFileSetContentsFlags flags = G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_DURABLE;
	g_autofree char *resolved = realpath(path, NULL);
	g_autoptr(GError) cause = NULL;
	if (special) {
		size_t size = length < 0 ? strlen(data) : (size_t)length;
		FILE *file = fopen(path, "wbe");
		bool written = file && fwrite(data, 1, size, file) == size;
		if ((file && fclose(file) != 0) || !written)
			return nq_fail(error, NQ_EXIT_BENCH, "%s: cannot write: %s", path, g_strerror(errno));
	} else if (!g_file_set_contents_full(resolved ? resolved : path, data, length, flags, 0666, &cause)) {
		return nq_fail(error, NQ_EXIT_BENCH, "%s: cannot write: %s", path, cause->message);
	}
	return true;
}

char *nq_dated_name(const char *prefix, const char *label)
{
	g_autoptr(GDateTime) now = g_date_time_new_now_utc();
	g_autofree char *stamp = g_date_time_format(now, "%Y%m%d-%H%M%S");
	return g_strcanon(g_strdup_printf("%s%s-%.40s", prefix, stamp, label),
	                  G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-", '_');
}

bool nq_make_folder(const char *path, GError **error)
{
	if (g_mkdir_with_parents(path, 0777) != 0)
		return nq_fail(error, NQ_EXIT_BENCH, "%s: cannot create the folder: %s", path, g_strerror(errno));
	return true;
}
