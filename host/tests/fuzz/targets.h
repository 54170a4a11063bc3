/* Each of our parsers as a function of arbitrary bytes, for libFuzzer and for the seeded tests. */
#ifndef NQ_TARGETS_H
#define NQ_TARGETS_H

#include "bus/link.h"
#include "capture/capture.h"
#include "compare/compare.h"
#include "compare/lot.h"
#include "emulate/virtual_mpsse.h"
#include "engine/run.h"
#include "model/model.h"
#include "report/formats.h"
#include "result/file.h"
#include "safety/guard.h"
#include "sfdp/draft.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static inline const struct nq_profile *shipped_part(void)
{
	static struct nq_profile *profile;
	return profile = profile ? profile : nq_profile_load("HK25Q16", NULL);
}

/* The bytes as a file, which lasts until the next call. */
static inline const char *as_file(GBytes *raw)
{
	static int fd = -1;
	static char path[32];
	fd = fd < 0 ? memfd_create("input", 0) : fd;
	gsize size = 0;
	const void *data = g_bytes_get_data(raw, &size);
	g_assert_true(ftruncate(fd, 0) == 0 && pwrite(fd, data, size, 0) == (ssize_t)size);
	g_snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
	return path;
}

static inline void fuzz_vectors(GBytes *raw)
{
	static struct nq_board *board;
	board = board ? board : nq_board_load("sim", NULL);
	/* A suite is dear to set up, and text that is no JSON would get no further. */
	g_autoptr(cJSON) json = nq_json_parse(raw, "input", NULL);
	if (!json)
		return;
	g_autoptr(NqSuite) suite = nq_suite_for(shipped_part(), 1, NULL);
	nq_suite_add_file(suite, raw, "input");
	g_autoptr(NqPlan) plan =
		!suite->reader->error && suite->tests->len ? nq_suite_plan(suite, nq_test_at(suite, 0), NULL) : NULL;
	if (plan)
		nq_guard_plan(shipped_part(), board, plan, NULL);
}

static inline void fuzz_profile(GBytes *raw)
{
	g_autoptr(NqProfile) profile = nq_profile_load(as_file(raw), NULL);
	struct nq_side known = {(struct nq_profile *)shipped_part(), NULL};
	if (!profile)
		return;
	nq_suite_free(nq_suite_for(profile, 1, NULL));
	nq_record_free(nq_compare(known, (struct nq_side){profile, NULL}, NULL));
	nq_record_free(nq_compare((struct nq_side){profile, NULL}, known, NULL));
}

static inline void fuzz_board(GBytes *raw)
{
	nq_board_free(nq_board_load(as_file(raw), NULL));
}

static inline void fuzz_result(GBytes *raw)
{
	struct nq_result *result = nq_result_parse(raw, "input", NULL);
	if (!result)
		return;
	g_autoptr(GPtrArray) results = nq_record_list_new();
	g_ptr_array_add(results, result);
	for (enum nq_format format = NQ_HTML; format < NQ_PDF; format++)
		g_assert_true(nq_write_report(results, format, "/dev/null", NULL));
	g_autoptr(NqLot) lot = nq_lot_new();
	if (!nq_lot_add(lot, result, "input", NULL))
		return;
	struct nq_side side = {(struct nq_profile *)shipped_part(), lot};
	nq_record_free(nq_compare(side, side, NULL));
	g_autoptr(NqLotReport) report = nq_record_new(&nq_lot_report_layout);
	nq_report_lot(lot, report);
}

static inline void fuzz_sfdp(GBytes *raw)
{
	static const uint8_t id[] = {0xEF, 0x40, 0x15};
	struct nq_sfdp sfdp;
	g_autoptr(GBytes) dump = nq_sfdp_load_dump(as_file(raw), NULL);
	gsize size = 0;
	const uint8_t *bytes = g_bytes_get_data(dump ? dump : raw, &size);
	g_autoptr(NqSfdpDescription) description = nq_record_new(&nq_sfdp_description_layout);
	nq_describe_sfdp(description, bytes, size, id, shipped_part());
	cJSON_Delete(nq_record_to_json(description));
	nq_sfdp_decode(&sfdp, bytes, size);
	cJSON_Delete(nq_draft_profile(NULL, id, &sfdp, 0, NULL));
}

/* Whatever the recording, its workload must be a valid vector file. */
static inline void fuzz_recording(GBytes *raw)
{
	struct nq_recording recording = {.path = as_file(raw),
	                                 .channels = {"io0", "io1", "io2", "io3", "cs", "sck"}};
	g_autoptr(NqResult) result = nq_result_new();
	FILE *listing = fopen("/dev/null", "we");
	g_assert_nonnull(listing);
	char *workload = nq_analyse_capture(&recording, shipped_part(), shipped_part(), result, listing, NULL);
	fclose(listing);
	if (!workload)
		return;
	g_autoptr(GBytes) text = g_bytes_new_take(workload, strlen(workload));
	static guint last_hash; /* most changes to a recording leave its workload alone */
	if (g_bytes_hash(text) == last_hash || !strstr(workload, "send"))
		return;
	last_hash = g_bytes_hash(text);
	g_autoptr(NqSuite) suite = nq_suite_for(shipped_part(), 1, NULL);
	g_assert_true(nq_suite_load(suite, (char *[]){(char *)as_file(text), NULL}, NULL));
}

static inline void fuzz_link(GBytes *raw)
{
	gsize size = 0;
	const uint8_t *bytes = g_bytes_get_data(raw, &size);
	struct nq_reply reply;
	for (size_t offset = 0; nq_link_find_reply(bytes, size, &offset, &reply);)
		g_assert_true(reply.payload + reply.size + NQ_LINK_CRC_BYTES <= bytes + size);
}

static inline void fuzz_mpsse(GBytes *raw)
{
	gsize size = 0;
	const uint8_t *bytes = g_bytes_get_data(raw, &size);
	struct nq_channel channel = {.to_chip.capacity = 1024, .to_host.capacity = 1024};
	struct nq_mishaps mishaps = {0};
	uint64_t socket_time_ps = 0;
	struct nq_virtual_mpsse mpsse = {
		.channel = &channel, .socket_time_ps = &socket_time_ps, .mishaps = &mishaps};
	nq_virtual_mpsse_reset(&mpsse);
	for (gsize i = 0; i < size && nq_fifo_room(&channel.to_chip); i++) {
		nq_fifo_put(&channel.to_chip, bytes[i]);
		nq_virtual_mpsse_run(&mpsse, (struct nq_channel_goal){.until_ps = channel.time_ps + 20000000});
		g_assert_cmpuint(channel.to_host.count, <=, channel.to_host.capacity);
	}
}

/* Pairs of bytes: what to do, and the bits to do it with. */
static inline void fuzz_pins(GBytes *raw)
{
	gsize size = 0;
	const uint8_t *bytes = g_bytes_get_data(raw, &size);
	static struct nq_profile *parts[2];
	if (!parts[size % 2])
		parts[size % 2] = nq_profile_load(size % 2 ? "W25Q16JV" : "HK25Q16", NULL);
	struct nq_model *model = nq_model_new(parts[size % 2], &(struct nq_model_options){0}, NULL);
	struct norqual_pins pins = {.vcc = 1, .cs_n = 1};
	uint64_t time_ps = 0;
	for (gsize i = 0; i + 1 < size; i += 2) {
		unsigned lanes = 1U << (bytes[i] & 3) % 3;
		pins.cs_n = bytes[i] >> 2 & 1;
		pins.vcc = bytes[i] != 0xFF;
		pins.io_enable = bytes[i] & 8 ? 0 : 15;
		for (unsigned edge = 0; edge < (bytes[i] >> 4 == 7 ? 2 : 16 / lanes); edge++) {
			pins.sck = edge & 1;
			pins.io = (lanes < 4 ? 12 : 0) | (uint8_t)(bytes[i + 1] << edge / 2 * lanes) >> (8 - lanes);
			time_ps += pins.cs_n ? 1000ULL << (bytes[i + 1] & 31) : 20000;
			struct norqual_drive drive = nq_model_step(model, time_ps, pins);
			g_assert_true(pins.vcc || !drive.io_enable);
		}
	}
	nq_model_free(model);
}

/* The targets "vcd" and "sr" differ only in their seeds. */
static inline void fuzz(const char *target, const uint8_t *bytes, size_t size)
{
	static const struct {
		const char *name;
		void (*run)(GBytes *raw);
	} targets[] = {{"vectors", fuzz_vectors}, {"profile", fuzz_profile}, {"board", fuzz_board},
	               {"result", fuzz_result},   {"sfdp", fuzz_sfdp},       {"vcd", fuzz_recording},
	               {"sr", fuzz_recording},    {"link", fuzz_link},       {"mpsse", fuzz_mpsse},
	               {"pins", fuzz_pins}};
	int index = nq_find_name(NQ_NAMES(targets), target);
	g_assert_cmpint(index, >=, 0);
	g_autoptr(GBytes) raw = g_bytes_new(bytes, size);
	targets[MAX(index, 0)].run(raw);
}

#endif
