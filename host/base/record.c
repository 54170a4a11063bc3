#include "base/record.h"

#include <math.h>

/* A record on the heap has its layout in front of it, so that it can be freed like any other pointer. */
struct box {
	const struct nq_layout *layout;
	int64_t record[];
};

static const char unset_text[] = "";

static struct box *box_of(const void *record)
{
	return (struct box *)((const char *)record - offsetof(struct box, record));
}

bool nq_has_text(const char *member)
{
	return member != unset_text;
}

void nq_set_text(const char **member, const char *text)
{
	const char *old = *member;
	*member = text ? g_utf8_make_valid(text, -1) : unset_text;
	if (nq_has_text(old))
		g_free((char *)old);
}

void nq_take_text(const char **member, char *text)
{
	nq_set_text(member, text);
	g_free(text);
}

void nq_printf_text(const char **member, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	nq_take_text(member, g_strdup_vprintf(format, arguments));
	va_end(arguments);
}

void nq_add_text(GPtrArray *list, const char *text)
{
	g_ptr_array_add(list, g_utf8_make_valid(text, -1));
}

GPtrArray *nq_record_list_new(void)
{
	return g_ptr_array_new_with_free_func(nq_record_free);
}

static void init(const struct nq_layout *layout, char *record)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct nq_member *member = &layout->members[i];
		void *value = record + member->offset;
		switch (member->type) {
		case NQ_MEMBER_TEXT:
			*(const char **)value = unset_text;
			break;
		case NQ_MEMBER_FLAG:
			*(bool *)value = member->unset;
			break;
		case NQ_MEMBER_INTEGER:
			*(int64_t *)value = member->unset;
			break;
		case NQ_MEMBER_REAL:
			*(double *)value = NAN;
			break;
		case NQ_MEMBER_CHOICE:
			*(unsigned *)value = member->unset;
			break;
		case NQ_MEMBER_LIST:
			*(GPtrArray **)value = g_ptr_array_new_with_free_func(member->layout ? nq_record_free : g_free);
			break;
		case NQ_MEMBER_OBJECT:
			init(member->layout, value);
			break;
		case NQ_MEMBER_JSON:
			break;
		}
	}
}

static void clear(const struct nq_layout *layout, char *record)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct nq_member *member = &layout->members[i];
		void *value = record + member->offset;
		if (member->type == NQ_MEMBER_TEXT)
			nq_set_text(value, NULL);
		else if (member->type == NQ_MEMBER_LIST)
			g_ptr_array_unref(*(GPtrArray **)value);
		else if (member->type == NQ_MEMBER_OBJECT)
			clear(member->layout, value);
		else if (member->type == NQ_MEMBER_JSON)
			cJSON_Delete(*(cJSON **)value);
	}
}

void *nq_record_new(const struct nq_layout *layout)
{
	struct box *box = g_malloc0(sizeof *box + layout->bytes);
	box->layout = layout;
	init(layout, (char *)box->record);
	return box->record;
}

void nq_record_free(void *record)
{
	if (!record)
		return;
	clear(box_of(record)->layout, record);
	g_free(box_of(record));
}

void *nq_record_append(GPtrArray *list, const struct nq_layout *layout)
{
	void *record = nq_record_new(layout);
	g_ptr_array_add(list, record);
	return record;
}

static void read_members(const struct nq_layout *layout, char *record, const cJSON *json);

static void read_list(const struct nq_member *member, GPtrArray *list, const cJSON *json)
{
	const cJSON *item = NULL;
	cJSON_ArrayForEach (item, json) {
		if (member->layout && cJSON_IsObject(item))
			read_members(member->layout, nq_record_append(list, member->layout), item);
		else if (!member->layout && cJSON_IsString(item))
			nq_add_text(list, item->valuestring);
	}
}

static void read_choice(const struct nq_member *member, unsigned *value, const char *name)
{
	for (int i = 0; i < member->name_count; i++)
		if (g_strcmp0(member->names[i], name) == 0)
			*value = i;
}

static void read_value(const struct nq_member *member, void *value, const cJSON *json)
{
	static const double largest_exact = 0x1p53;
	switch (member->type) {
	case NQ_MEMBER_TEXT:
		/* An "error" or a "seal" of another type must still count as being there. */
		nq_set_text(value, cJSON_IsString(json) ? json->valuestring : "");
		break;
	case NQ_MEMBER_FLAG:
		*(bool *)value = cJSON_IsTrue(json);
		break;
	case NQ_MEMBER_INTEGER:
		if (cJSON_IsNumber(json) && fabs(json->valuedouble) < largest_exact)
			*(int64_t *)value = (int64_t)json->valuedouble;
		break;
	case NQ_MEMBER_REAL:
		*(double *)value = cJSON_GetNumberValue(json);
		break;
	case NQ_MEMBER_CHOICE:
		read_choice(member, value, cJSON_GetStringValue(json));
		break;
	case NQ_MEMBER_LIST:
		read_list(member, *(GPtrArray **)value, json);
		break;
	case NQ_MEMBER_OBJECT:
		read_members(member->layout, value, json);
		break;
	case NQ_MEMBER_JSON:
		*(cJSON **)value = cJSON_Duplicate(json, true);
		break;
	}
}

/* As cJSON_GetObjectItem, but quick on the keys that differ at once: a result has 100,000 of them. */
static const cJSON *find_key(const cJSON *object, const char *key)
{
	enum { CaseBit = 'a' - 'A' };
	for (const cJSON *item = cJSON_IsObject(object) ? object->child : NULL; item; item = item->next)
		if ((item->string[0] | CaseBit) == key[0] && g_ascii_strcasecmp(item->string, key) == 0)
			return item;
	return NULL;
}

static void read_members(const struct nq_layout *layout, char *record, const cJSON *json)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct nq_member *member = &layout->members[i];
		const cJSON *item = *member->key ? find_key(json, member->key) : json;
		if (!item || member->not_stored || (cJSON_IsNull(item) && member->type != NQ_MEMBER_FLAG))
			continue;
		read_value(member, record + member->offset, item);
		if (member->has_switch)
			*(bool *)(record + member->switch_offset) = true;
	}
}

void *nq_record_from_json(const struct nq_layout *layout, const cJSON *json)
{
	void *record = nq_record_new(layout);
	read_members(layout, record, json);
	return record;
}

static bool is_set(const struct nq_member *member, const void *value)
{
	switch (member->type) {
	case NQ_MEMBER_TEXT:
		return nq_has_text(*(const char *const *)value);
	case NQ_MEMBER_FLAG:
		return *(const bool *)value != member->unset;
	case NQ_MEMBER_INTEGER:
		return *(const int64_t *)value != member->unset;
	case NQ_MEMBER_REAL:
		return !isnan(*(const double *)value);
	case NQ_MEMBER_CHOICE:
		return *(const unsigned *)value < (unsigned)member->name_count;
	case NQ_MEMBER_LIST:
		return (*(GPtrArray *const *)value)->len > 0;
	case NQ_MEMBER_JSON:
		return *(cJSON *const *)value != NULL;
	default:
		return true;
	}
}

static cJSON *write_members(const struct nq_layout *layout, const char *record, cJSON *json);

static cJSON *texts_to_json(const GPtrArray *list)
{
	cJSON *json = cJSON_CreateArray();
	const char *text = NULL;
	NQ_FOR_EACH (text, list)
		cJSON_AddItemToArray(json, cJSON_CreateString(text));
	return json;
}

static cJSON *value_to_json(const struct nq_member *member, const void *value)
{
	bool is_there = is_set(member, value);
	switch (member->type) {
	case NQ_MEMBER_TEXT:
		return is_there ? cJSON_CreateString(*(const char *const *)value) : cJSON_CreateNull();
	case NQ_MEMBER_FLAG:
		return cJSON_CreateBool(*(const bool *)value);
	case NQ_MEMBER_INTEGER:
		if (!is_there && member->unset == NQ_UNSET)
			return cJSON_CreateNull();
		return cJSON_CreateNumber((double)*(const int64_t *)value);
	case NQ_MEMBER_REAL:
		return is_there ? cJSON_CreateNumber(*(const double *)value) : cJSON_CreateNull();
	case NQ_MEMBER_CHOICE:
		return is_there ? cJSON_CreateString(member->names[*(const unsigned *)value]) : cJSON_CreateNull();
	case NQ_MEMBER_LIST:
		if (member->layout)
			return nq_records_to_json(*(GPtrArray *const *)value);
		return texts_to_json(*(GPtrArray *const *)value);
	case NQ_MEMBER_OBJECT:
		return write_members(member->layout, value, cJSON_CreateObject());
	default:
		return is_there ? cJSON_Duplicate(*(cJSON *const *)value, true) : cJSON_CreateNull();
	}
}

static bool is_written(const struct nq_member *member, const char *record)
{
	if (member->not_stored)
		return false;
	if (member->has_switch)
		return *(const bool *)(record + member->switch_offset);
	return member->always || is_set(member, record + member->offset);
}

/* Returns `json`. */
static cJSON *write_members(const struct nq_layout *layout, const char *record, cJSON *json)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct nq_member *member = &layout->members[i];
		const char *value = record + member->offset;
		if (!*member->key)
			write_members(member->layout, value, json);
		else if (is_written(member, record))
			cJSON_AddItemToObjectCS(json, member->key, value_to_json(member, value));
	}
	return json;
}

cJSON *nq_record_to_json(const void *record)
{
	return write_members(box_of(record)->layout, record, cJSON_CreateObject());
}

cJSON *nq_records_to_json(const GPtrArray *list)
{
	cJSON *json = cJSON_CreateArray();
	const void *record = NULL;
	NQ_FOR_EACH (record, list)
		cJSON_AddItemToArray(json, nq_record_to_json(record));
	return json;
}
