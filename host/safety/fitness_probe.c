/* The fitness check's last part: writes to one sector that is backed up. Each is as small as can show the
 * next thing. The first is a single byte, which a chip that expects a fourth address byte takes for that, and
 * ignores. */
#include "base/bounds.h"
#include "safety/fitness_registers.h"
#include "safety/fitness_security.h"
#include "safety/fitness_survey.h"
#include "safety/rewrite.h"

#include <string.h>

enum { MarkByte = 0x5A, EdgeBytes = 8 };

struct probe {
	struct nq_fitness *fitness;
	struct nq_session *session;
	const struct nq_profile *profile;
	struct nq_probe_site site;
	const struct nq_image *image;
	const struct nq_footprint *planned;
	const uint8_t *original; /* these three are whole arrays, though only the window changes */
	uint8_t *expected, *seen;
	bool had_unshown_registers;
	uint32_t mark; /* the address of the first byte written */
};

static bool is_protected(const struct nq_profile *profile, uint32_t registers, struct nq_range range)
{
	if (registers & profile->mask[NQ_WPS] || (!profile->has_protection && registers & profile->mask[NQ_BP]))
		return true;
	return nq_ranges_overlap(range, nq_protected_range(profile, registers));
}

static struct nq_probe_site site_at(const struct nq_profile *profile, uint32_t sector)
{
	uint32_t first = sector - MIN(sector, profile->sector);
	uint32_t end = MIN(sector + 2 * profile->sector, profile->size);
	return (struct nq_probe_site){sector, {first, end - first}};
}

/* Best is a site that needs no register write, and that holds no data to lose. */
static unsigned rate_site(const struct nq_profile *profile, const struct nq_image *image,
                          struct nq_probe_site site)
{
	const uint8_t *sector = image->array + site.sector;
	unsigned rating = !is_protected(profile, image->registers, site.window);
	rating = 2 * rating + (site.window.size == 3 * profile->sector);
	rating = 2 * rating + nq_is_blank(sector, profile->sector);
	rating = 2 * rating + nq_is_blank(image->array + site.window.first, site.window.size);
	bool can_be_programmed = sector[0] != 0x00 || !nq_is_floating(sector, profile->sector);
	return 2 * rating + can_be_programmed;
}

/* Of equal sites the highest, since a chip that is too small lacks the top. */
struct nq_probe_site nq_choose_probe_site(const struct nq_profile *profile, const struct nq_image *image)
{
	struct nq_probe_site best = site_at(profile, 0);
	unsigned best_rating = 0;
	for (uint32_t sector = 0; sector < profile->size; sector += 2 * profile->sector) {
		unsigned rating = rate_site(profile, image, site_at(profile, sector));
		if (rating >= best_rating) {
			best = site_at(profile, sector);
			best_rating = rating;
		}
	}
	return best;
}

static void fail_busy(struct probe *probe, const struct nq_command *command, uint32_t at)
{
	if (nq_fit_so_far(probe->fitness))
		nq_checklist_add(probe->fitness->checklist, "writes", NQ_FAIL,
		                 "the chip stays busy after %02Xh at %06Xh", command->opcode, at);
}

static void program(struct probe *probe, uint32_t at, const uint8_t *data, uint32_t count)
{
	const struct nq_command *command = nq_command_for_role(probe->profile, NQ_PROGRAM);
	if (nq_fit_so_far(probe->fitness) &&
	    !nq_write_memory(probe->session, command, at, (struct nq_bytes){data, count}))
		fail_busy(probe, command, at);
}

static void program_and_expect(struct probe *probe, uint32_t at, const uint8_t *data, uint32_t count)
{
	program(probe, at, data, count);
	for (uint32_t i = 0; i < count; i++)
		probe->expected[at + i] &= data[i];
}

static void erase(struct probe *probe)
{
	const struct nq_command *command = nq_sector_eraser(probe->profile);
	if (nq_fit_so_far(probe->fitness) &&
	    !nq_write_memory(probe->session, command, probe->site.sector, (struct nq_bytes){0}))
		fail_busy(probe, command, probe->site.sector);
	memset(probe->expected + probe->site.sector, 0xFF, probe->profile->sector);
}

static uint8_t read_byte(struct probe *probe, uint32_t at)
{
	uint8_t byte = 0;
	nq_read_memory(probe->session, nq_command_for_role(probe->profile, NQ_READ), at, &byte, 1);
	return byte;
}

/* Reads the window. Returns the first address that is not as expected, or -1. */
static int32_t find_surprise(struct probe *probe)
{
	struct nq_range window = probe->site.window;
	if (!nq_fit_so_far(probe->fitness) ||
	    !nq_read_framed(probe->session, nq_command_for_role(probe->profile, NQ_READ), NQ_LONG_FRAMES, window,
	                    probe->seen + window.first))
		return -1;
	size_t offset =
		nq_first_difference(probe->expected + window.first, probe->seen + window.first, window.size);
	return offset == window.size ? -1 : (int32_t)(window.first + offset);
}

/* A blank byte if there is one, and else any with a bit left to clear. -1 in a sector of zeros. */
static int32_t find_room_for_mark(const struct probe *probe)
{
	const uint8_t *sector = probe->expected + probe->site.sector;
	const uint8_t *blank = memchr(sector, 0xFF, probe->profile->sector);
	if (blank)
		return (int32_t)(blank - probe->expected);
	for (uint32_t i = 0; i < probe->profile->sector; i++)
		if (sector[i])
			return (int32_t)(probe->site.sector + i);
	return -1;
}

/* Whether the chip took it. */
static bool write_first_byte(struct probe *probe)
{
	uint32_t sector = probe->site.sector;
	if (find_room_for_mark(probe) < 0) {
		erase(probe);
		if (read_byte(probe, sector) == 0x00) {
			memset(probe->expected + sector, 0x00, probe->profile->sector);
			probe->mark = sector;
			return false;
		}
	}
	probe->mark = find_room_for_mark(probe);
	uint8_t old = probe->expected[probe->mark];
	uint8_t mark = old == 0xFF ? MarkByte : old & (old - 1);
	program(probe, probe->mark, &mark, 1);
	uint8_t seen = read_byte(probe, probe->mark);
	if (!nq_mark_was_taken(old, mark, seen))
		return false;
	probe->expected[probe->mark] = seen;
	return true;
}

static void lift_protection(struct probe *probe)
{
	const struct nq_profile *profile = probe->profile;
	uint32_t wanted = nq_without_protection(profile, nq_read_registers(probe->session));
	nq_check_before_register_write(
		probe->fitness, nq_carried_bits(profile, probe->session->registers ^ wanted), probe->expected);
	if (nq_fit_so_far(probe->fitness))
		nq_check_registers_take(probe->fitness, wanted);
}

static void check_first_write(struct probe *probe)
{
	const struct nq_profile *profile = probe->profile;
	uint32_t registers = probe->session->registers;
	bool taken = write_first_byte(probe);
	/* CMP turns the protected area inside out, so either outcome shows its value. */
	if (profile->has_protection && !(registers & profile->mask[NQ_WPS]) &&
	    taken != is_protected(profile, registers, (struct nq_range){probe->site.sector, profile->sector}))
		probe->fitness->behaviour_shows |= profile->mask[NQ_CMP];
	if (nq_fit_so_far(probe->fitness) && is_protected(profile, registers, probe->site.window)) {
		lift_protection(probe);
		taken = taken || (nq_fit_so_far(probe->fitness) && write_first_byte(probe));
	}
	if (!taken && nq_fit_so_far(probe->fitness))
		nq_checklist_add(
			probe->fitness->checklist, "first-write", NQ_FAIL,
			"the first write, at %06Xh, did not read back. The chip may be in four-byte address mode, or protected in a way "
			"that its registers do not show",
			probe->mark);
}

static void check_aliasing(struct probe *probe)
{
	uint32_t size = probe->profile->size;
	uint8_t mark = probe->expected[probe->mark];
	for (uint32_t bit = 1; bit < size && nq_fit_so_far(probe->fitness); bit *= 2) {
		uint32_t other = probe->mark ^ bit;
		if (probe->expected[other] != mark && read_byte(probe, other) == mark && !probe->session->error)
			nq_checklist_add(
				probe->fitness->checklist, "aliasing", NQ_FAIL,
				"a byte written at %06Xh also appears at %06Xh: address bit %d is ignored, so the chip holds less than the %s's %u KiB",
				probe->mark, other, g_bit_nth_lsf(bit, -1), probe->profile->name, size >> 10);
	}
}

/* The mark should come again one array higher. Where it does not, nothing else may be there. */
static void check_size(struct probe *probe)
{
	uint32_t size = probe->profile->size;
	bool is_larger =
		size < NQ_MAX_ADDRESSED_BYTES && read_byte(probe, probe->mark + size) != probe->expected[probe->mark];
	if (is_larger && probe->planned->writes_above_array && nq_fit_so_far(probe->fitness))
		nq_checklist_add(
			probe->fitness->checklist, "size", NQ_FAIL,
			"a test writes above the %s's %u KiB, where this chip does not repeat its array, and nothing is backed up",
			probe->profile->name, size >> 10);
	else if (is_larger)
		nq_scan_beyond_array(probe->fitness);
	if (nq_fit_so_far(probe->fitness))
		nq_checklist_add(
			probe->fitness->checklist, "aliasing", NQ_PASS,
			"one byte written at %06Xh appears there, and nowhere that an ignored address bit would put it",
			probe->mark);
}

/* An erase that reaches too far shows only where there is something to erase. The sector starts a pair, so
 * any larger block holds the next one too. */
static void mark_next_sector(struct probe *probe)
{
	static const uint8_t mark = MarkByte;
	uint32_t next = probe->site.sector + probe->profile->sector;
	if (next < probe->profile->size && nq_is_blank(probe->expected + next, probe->profile->page))
		program_and_expect(probe, next, &mark, 1);
}

static void check_erase(struct probe *probe)
{
	uint32_t sector = probe->site.sector;
	erase(probe);
	int32_t at = find_surprise(probe);
	if (at < 0)
		return;
	bool inside = (uint32_t)at - sector < probe->profile->sector;
	nq_checklist_add(probe->fitness->checklist, "erase-extent", NQ_FAIL,
	                 "the erase %02Xh at %06Xh %s %06Xh, so its extent is not the %u bytes of the profile",
	                 nq_sector_eraser(probe->profile)->opcode, sector,
	                 inside ? "left data at" : "also changed", at, probe->profile->sector);
}

static uint32_t page_bytes(const struct probe *probe)
{
	const struct nq_profile *profile = probe->profile;
	return probe->session->registers & profile->mask[NQ_LARGE_PAGE] ? profile->large_page : profile->page;
}

/* In a smaller page, the end of the data lands at that page's end. Returns its size, or 0. */
static uint32_t smaller_page(const struct probe *probe)
{
	enum { Compared = 4 };
	uint32_t page = page_bytes(probe);
	const uint8_t *sent_end = probe->expected + probe->site.sector + page - Compared;
	for (uint32_t size = 2 * Compared; size < page; size *= 2)
		if (memcmp(probe->seen + probe->site.sector + size - Compared, sent_end, Compared) == 0)
			return size;
	return 0;
}

/* Fills the blank sector page by page, but for the bytes that check_page_end() needs. */
static void check_full_pages(struct probe *probe)
{
	uint32_t page = page_bytes(probe);
	uint32_t first = probe->site.sector;
	uint32_t last_page = first + probe->profile->sector - page;
	uint64_t random = 1;
	uint8_t data[NQ_MAX_PAGE] = {0};
	for (uint32_t start = first; start <= last_page; start += page) {
		for (uint32_t at = start; at < start + page; at++) {
			bool near_last_page = at + EdgeBytes >= last_page && at < last_page + EdgeBytes;
			bool wrap_target = at + page >= last_page && at + page < last_page + EdgeBytes;
			bool kept = near_last_page || wrap_target || probe->expected[at] != 0xFF;
			data[at - start] = kept ? 0xFF : (uint8_t)nq_random(&random);
		}
		program_and_expect(probe, start, data, page);
	}
	int32_t at = find_surprise(probe);
	if (at >= 0 && smaller_page(probe))
		nq_checklist_add(probe->fitness->checklist, "page-size", NQ_FAIL,
		                 "the chip's page size is %u bytes, not the %u of the profile", smaller_page(probe),
		                 page);
	else if (at >= 0)
		nq_checklist_add(
			probe->fitness->checklist, "page-size", NQ_FAIL,
			"pages of %u bytes do not read back as they were programmed: %06Xh holds %02Xh, not %02Xh", page,
			at, probe->seen[at], probe->expected[at]);
}

/* Whether the data wraps or is dropped is for the suite to judge. It must not run on. */
static void check_page_end(struct probe *probe)
{
	static const uint8_t zeros[2 * EdgeBytes] = {0};
	uint32_t page = page_bytes(probe);
	uint32_t last_page = probe->site.sector + probe->profile->sector - page;
	if (last_page == probe->site.sector)
		return;
	program(probe, last_page - EdgeBytes, zeros, sizeof zeros);
	uint32_t past_end = last_page + EdgeBytes - 1;
	if (read_byte(probe, past_end) == probe->expected[past_end])
		probe->fitness->behaviour_shows |= probe->profile->mask[NQ_LARGE_PAGE];
	else if (nq_fit_so_far(probe->fitness))
		nq_checklist_add(
			probe->fitness->checklist, "page-size", NQ_FAIL,
			"a program runs on past %06Xh, so the chip's page size is more than the %u bytes of the profile",
			last_page, page);
}

/* One erase serves both ends. If it leaves a surprise, the suspend may be to blame, so a plain one decides.
 */
static bool erases_cleanly_with_suspend(struct probe *probe)
{
	if (!nq_fit_so_far(probe->fitness) || !nq_suspend_would_show(probe->fitness))
		return false;
	if (!nq_show_register_by_suspend(probe->fitness, probe->site.sector))
		fail_busy(probe, nq_sector_eraser(probe->profile), probe->site.sector);
	memset(probe->expected + probe->site.sector, 0xFF, probe->profile->sector);
	return find_surprise(probe) < 0;
}

static void check_geometry(struct probe *probe)
{
	const struct nq_profile *profile = probe->profile;
	mark_next_sector(probe);
	if (!nq_is_blank(probe->original + probe->site.sector, profile->sector))
		check_erase(probe);
	check_full_pages(probe);
	if (nq_fit_so_far(probe->fitness))
		check_page_end(probe);
	if (!erases_cleanly_with_suspend(probe))
		check_erase(probe);
	if (nq_fit_so_far(probe->fitness))
		nq_checklist_add(probe->fitness->checklist, "geometry", NQ_PASS,
		                 "at %06Xh, a page is %u bytes and the erase %02Xh takes its %u, and stops there",
		                 probe->site.sector, page_bytes(probe), nq_sector_eraser(profile)->opcode,
		                 profile->sector);
}

static void check_registers(struct probe *probe)
{
	nq_check_before_register_write(probe->fitness, UINT32_MAX, probe->expected);
	if (nq_fit_so_far(probe->fitness) && probe->had_unshown_registers)
		nq_checklist_add(probe->fitness->checklist, "registers", NQ_PASS,
		                 "a write made every register show that it is driven");
	if (nq_fit_so_far(probe->fitness) && probe->fitness->volatile_bits)
		nq_checklist_add(probe->fitness->checklist, "register-layout", NQ_PASS,
		                 "the writable bits follow a volatile write, and no others do");
	else if (nq_fit_so_far(probe->fitness))
		nq_checklist_add(probe->fitness->checklist, "register-layout", NQ_SKIP,
		                 "without a volatile write, nothing harmless shows that no writable bit is one-time");
}

/* The tests then meet the array as it was, and the restore has been seen to work. */
static void put_window_back(struct probe *probe)
{
	struct nq_rewriter rewriter = nq_rewriter_new(probe->session);
	struct nq_range window = probe->site.window;
	nq_rewrite_array(&rewriter, window, -1, probe->original, probe->expected);
	memcpy(probe->expected + window.first, probe->original + window.first, window.size);
	int32_t at = find_surprise(probe);
	if (at >= 0)
		nq_checklist_add(probe->fitness->checklist, "writes", NQ_FAIL,
		                 "the chip did not take its own data back: %06Xh holds %02Xh, not %02Xh", at,
		                 probe->seen[at], probe->expected[at]);
}

static void check_write_enable(struct probe *probe)
{
	nq_check_write_enable(probe->fitness);
}

static void check_security(struct probe *probe)
{
	if (probe->planned->writes_security)
		nq_check_security_by_writing(probe->fitness, probe->image);
}

static void check_locks(struct probe *probe)
{
	nq_check_registers_take(probe->fitness, probe->profile->delivery);
	if (nq_fit_so_far(probe->fitness))
		nq_rehearse_locks(probe->fitness);
}

void nq_check_by_writing(struct nq_fitness *fitness, const struct nq_image *image, struct nq_probe_site site,
                         const struct nq_footprint *planned)
{
	static void (*const steps[])(struct probe *) = {check_write_enable, check_first_write, check_aliasing,
	                                                check_size,         check_geometry,    check_registers,
	                                                put_window_back,    check_security,    check_locks};
	const struct nq_profile *profile = fitness->session->profile;
	struct probe probe = {.fitness = fitness,
	                      .session = fitness->session,
	                      .profile = profile,
	                      .site = site,
	                      .image = image,
	                      .planned = planned,
	                      .had_unshown_registers = fitness->unshown_bits != 0,
	                      .original = image->array,
	                      .expected = g_memdup2(image->array, profile->size),
	                      .seen = g_malloc0(profile->size)};
	for (size_t i = 0; i < G_N_ELEMENTS(steps) && nq_fit_so_far(fitness); i++)
		steps[i](&probe);
	g_free(probe.expected);
	g_free(probe.seen);
}
