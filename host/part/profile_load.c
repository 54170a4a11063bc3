/* From a chain of profile files to one checked profile. */
#include "part/profile_sections.h"

#include "base/bounds.h"
#include "base/files.h"

#include <glib/gstdio.h>
#include <string.h>

/* A base is a path from the file's own folder, a shipped part, or a shipped base such as "spi-nor". */
static char *find_base(struct nq_reader *reader, const cJSON *node, const char *child_path)
{
	const char *name = nq_read_text(reader, node, "");
	GError *cause = NULL;
	g_autofree char *found = nq_find_named("vectors/parts/base", name, "base", NULL);
	if (!found)
		found = nq_find_named("vectors/parts", name, "part", &cause);
	nq_read_adopt(reader, node, cause);
	if (reader->error)
		return NULL;
	g_autofree char *folder = g_path_get_dirname(child_path);
	return g_path_is_absolute(found) ? g_strdup(found) : g_build_filename(folder, found, NULL);
}

static bool is_shipped_part(const char *path)
{
	g_autofree char *folder = g_path_get_dirname(path);
	g_autofree char *shipped = nq_data_path("vectors/parts");
	GStatBuf given_status;
	GStatBuf shipped_status;
	return g_stat(folder, &given_status) == 0 && g_stat(shipped, &shipped_status) == 0 &&
	       given_status.st_dev == shipped_status.st_dev && given_status.st_ino == shipped_status.st_ino;
}

static cJSON *load_chain(struct nq_reader *reader, const char *path, int depth, char **shipped_parent)
{
	if (depth > 1 && !*shipped_parent && is_shipped_part(path))
		*shipped_parent = g_strdup(path);
	cJSON *json = nq_read_document(reader, path, NQ_PROFILE_FORMAT);
	const cJSON *extends = nq_member(json, "extends");
	if (!extends)
		return json;
	if (depth == NQ_MAX_PROFILE_CHAIN)
		nq_read_fail(reader, extends,
		             "profiles extend each other in a circle, or deeper than the limit of %d",
		             NQ_MAX_PROFILE_CHAIN);
	g_autofree char *base_path = find_base(reader, extends, path);
	cJSON *base = base_path ? load_chain(reader, base_path, depth + 1, shipped_parent) : NULL;
	if (base)
		nq_read_merge(reader, base, json, path);
	return base;
}

static void read_identity(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *json = profile->json;
	profile->name = nq_read_text(reader, nq_read_required(reader, json, "name"), "");
	profile->maker = nq_read_text(reader, nq_member(json, "maker"), "unknown");
	profile->datasheet = nq_read_text(reader, nq_member(json, "datasheet"), "unknown");
	profile->origin = g_str_has_prefix(profile->datasheet, NQ_DRAFT_MARK) ? NQ_DRAFTED : NQ_FROM_USER;

	const cJSON *identity =
		nq_read_object(reader, nq_read_required(reader, json, "identity"), "jedec device unique_id_bytes");
	nq_read_hex(reader, nq_read_required(reader, identity, "jedec"), profile->jedec_id, 3);
	profile->device_id = (int)nq_read_hex_number(reader, nq_member(identity, "device"), 0xFF, -1);
	profile->unique_id_bytes = nq_read_int(reader, nq_member(identity, "unique_id_bytes"), 1, 32, 0);
}

static void read_geometry(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *geometry = nq_read_object(reader, nq_read_required(reader, profile->json, "geometry"),
	                                       "size page large_page programs_once");
	profile->full_size = nq_profile_read_size(profile, nq_read_required(reader, geometry, "size"), 1 << 16,
	                                          1LL << 34, 1 << 16);
	profile->size = (uint32_t)MIN(profile->full_size, NQ_MAX_ADDRESSED_BYTES);
	profile->page =
		nq_profile_read_size(profile, nq_read_required(reader, geometry, "page"), 64, NQ_MAX_PAGE, 256);
	profile->large_page = nq_profile_read_size(profile, nq_member(geometry, "large_page"), profile->page,
	                                           NQ_MAX_PAGE, profile->page);
	profile->programs_once = nq_read_flag(reader, nq_member(geometry, "programs_once"), false);
}

static void read_ratings(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *range = nq_read_object(reader, nq_member(profile->json, "temperature"), "min_c max_c");
	profile->has_temperature_range = range != NULL;
	profile->temperature_min_c =
		(int)nq_read_int(reader, nq_read_required(reader, range, "min_c"), -273, 500, 0);
	profile->temperature_max_c = (int)nq_read_int(reader, nq_read_required(reader, range, "max_c"),
	                                              profile->temperature_min_c, 500, 0);
	const cJSON *supply = nq_read_object(reader, nq_member(profile->json, "supply"), "min_mv max_mv");
	profile->supply_min_mv = nq_read_int(reader, nq_read_required(reader, supply, "min_mv"), 500, 6000, 0);
	profile->supply_max_mv =
		nq_read_int(reader, nq_read_required(reader, supply, "max_mv"), profile->supply_min_mv, 6000, 0);
	profile->max_hz =
		nq_read_int(reader, nq_read_required(reader, profile->json, "max_mhz"), 1, 1000, 1) * 1000000;
}

/* What the host must wait is also what the chip may take, so the profile gives it in either place. */
static void join_wait_and_limit(struct nq_profile *profile, enum nq_wait wait, enum nq_symbol symbol)
{
	struct nq_limit *limit = &profile->limit[symbol];
	if (limit->max_ns != NQ_NO_TIME)
		profile->wait_ns[wait] = MAX(profile->wait_ns[wait], limit->max_ns);
	else if (profile->wait_ns[wait])
		limit->max_ns = profile->wait_ns[wait];
}

static void read_times(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *times = nq_read_object_of(reader, nq_member(profile->json, "times"), NQ_NAMES(nq_symbols));
	for (int symbol = 0; symbol < NQ_SYMBOLS; symbol++) {
		const cJSON *entry =
			nq_read_object(reader, nq_member(times, nq_symbol_name(symbol)), "typical max name");
		struct nq_limit *limit = &profile->limit[symbol];
		limit->name = nq_read_text(reader, nq_member(entry, "name"), nq_symbol_name(symbol));
		limit->typical_ns = nq_read_time(reader, nq_member(entry, "typical"), NQ_NO_TIME);
		limit->max_ns = nq_read_time(reader, nq_member(entry, "max"), NQ_NO_TIME);
		if (limit->max_ns != NQ_NO_TIME && limit->max_ns < MAX(limit->typical_ns, 1))
			nq_read_expected(reader, nq_member(entry, "max"),
			                 "a maximum above zero and not below the typical time");
	}
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item,
	                    nq_read_object_of(reader, nq_member(profile->json, "waits"), NQ_NAMES(nq_wait_names)))
		profile->wait_ns[nq_find_name(NQ_NAMES(nq_wait_names), item->string)] = nq_read_time(reader, item, 0);
	join_wait_and_limit(profile, NQ_WRITE_INHIBIT, NQ_TPUW);
	join_wait_and_limit(profile, NQ_RESET_IN_REGISTER_WRITE, NQ_TRSTW);
}

/* The parts of a profile that others read as JSON. */
static void read_statements(struct nq_profile *profile)
{
	struct nq_reader *reader = profile->reader;
	const cJSON *item = NULL;
	cJSON_ArrayForEach (
		item, nq_read_object_of(reader, nq_member(profile->json, "promises"), NQ_NAMES(nq_promise_names))) {
		int promise = nq_find_name(NQ_NAMES(nq_promise_names), item->string);
		profile->promise[promise] = nq_read_flag(reader, item, false);
		profile->denied[promise] = !profile->promise[promise];
	}
	cJSON_ArrayForEach (item, nq_read_object(reader, nq_member(profile->json, "sections"), NULL))
		nq_read_text(reader, item, NULL);
	cJSON_ArrayForEach (item, nq_read_array(reader, nq_member(profile->json, "unknown")))
		nq_read_text(reader, item, NULL);
	cJSON_ArrayForEach (item, nq_read_object(reader, nq_member(profile->json, "errata"), NULL)) {
		const cJSON *entry = nq_read_object(reader, item, "problem ruling");
		nq_read_text(reader, nq_read_required(reader, entry, "problem"), NULL);
		nq_read_text(reader, nq_read_required(reader, entry, "ruling"), NULL);
	}
	cJSON_ArrayForEach (item, nq_read_object(reader, nq_member(profile->json, "requirements"), NULL)) {
		const cJSON *entry = nq_read_object(reader, item, "text see if untestable");
		const cJSON *member = NULL;
		nq_read_required(reader, entry, "text");
		cJSON_ArrayForEach (member, entry)
			nq_read_text(reader, member, NULL);
	}
}

struct nq_profile *nq_profile_parse(struct nq_reader *reader, const cJSON *json, GError **error)
{
	struct nq_profile *profile = g_new0(struct nq_profile, 1);
	profile->reader = reader;
	profile->commands = g_array_new(FALSE, TRUE, sizeof(struct nq_command));
	profile->fields = g_array_new(FALSE, TRUE, sizeof(struct nq_field));
	profile->json = nq_read_object(
		reader, json,
		"$schema format extends name maker datasheet unknown identity geometry supply temperature max_mhz fields commands "
		"accepted unstated qpi_dummy protection security sfdp times waits promises sections errata requirements");
	void (*const sections[])(struct nq_profile *) = {
		read_identity,
		read_geometry,
		read_ratings,
		read_times,
		read_statements,
		nq_profile_read_fields,
		nq_profile_read_commands,
		nq_profile_read_protection,
		nq_profile_read_security,
		nq_profile_read_sfdp,
	};
	for (size_t i = 0; i < G_N_ELEMENTS(sections) && !reader->error; i++)
		sections[i](profile);
	if (!nq_read_finish(reader, error))
		g_clear_pointer(&profile, nq_profile_free);
	return profile;
}

struct nq_profile *nq_profile_load(const char *name, GError **error)
{
	g_autofree char *path = nq_find_named("vectors/parts", name, "part", error);
	if (!path)
		return NULL;
	struct nq_reader *reader = nq_reader_new();
	g_autofree char *shipped_parent = NULL;
	struct nq_profile *profile =
		nq_profile_parse(reader, load_chain(reader, path, 1, &shipped_parent), error);
	if (!profile)
		return NULL;
	profile->shipped_parent = g_steal_pointer(&shipped_parent);
	if (is_shipped_part(path) && profile->origin != NQ_DRAFTED)
		profile->origin = NQ_SHIPPED;
	return profile;
}

void nq_profile_free(struct nq_profile *profile)
{
	if (!profile)
		return;
	g_array_unref(profile->commands);
	g_array_unref(profile->fields);
	nq_reader_free(profile->reader);
	g_free(profile->shipped_parent);
	g_free(profile);
}

static void free_listed_profile(void *profile)
{
	nq_profile_free(profile);
}

GPtrArray *nq_profile_load_shipped(GError **error)
{
	g_autofree char *folder = nq_data_path("vectors/parts");
	g_autoptr(GPtrArray) paths = nq_list_json(folder);
	g_autoptr(GPtrArray) profiles = g_ptr_array_new_with_free_func(free_listed_profile);
	for (guint i = 0; i < paths->len; i++) {
		struct nq_profile *profile = nq_profile_load(paths->pdata[i], error);
		if (!profile)
			return NULL;
		g_ptr_array_add(profiles, profile);
	}
	return g_steal_pointer(&profiles);
}

struct nq_profile *nq_profile_load_generic(GError **error)
{
	g_autofree char *path = nq_data_path("vectors/parts/base/any-flash.json");
	return nq_profile_load(path, error);
}

struct nq_profile *nq_profile_for_id(const uint8_t jedec_id[3])
{
	g_autoptr(GPtrArray) profiles = nq_profile_load_shipped(NULL);
	for (guint i = 0; profiles && i < profiles->len; i++) {
		const struct nq_profile *profile = profiles->pdata[i];
		if (memcmp(profile->jedec_id, jedec_id, sizeof profile->jedec_id) == 0)
			return g_ptr_array_steal_index(profiles, i);
	}
	return NULL;
}
