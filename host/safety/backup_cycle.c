#include "safety/backup_cycle.h"

#include "safety/recognition.h"

#include <string.h>

void nq_backup_cycle_init(struct nq_backup_cycle *cycle, struct nq_session *session,
                          const struct nq_backup_site *site, struct nq_identity *identity,
                          enum nq_permission permission)
{
	*cycle = (struct nq_backup_cycle){
		.session = session, .site = site, .identity = identity, .permission = permission};
	nq_fitness_init(&cycle->fitness, session, identity);
}

void nq_backup_cycle_clear(struct nq_backup_cycle *cycle)
{
	nq_fitness_clear(&cycle->fitness);
	g_clear_pointer(&cycle->backup, nq_backup_free);
}

static bool same_layout(const struct nq_profile *a, const struct nq_profile *b)
{
	return a->size == b->size && a->page == b->page && a->security_count == b->security_count &&
	       a->security_size == b->security_size;
}

static bool ensure_read(struct nq_session *session, struct nq_image *found)
{
	if (found->array)
		return !session->error;
	nq_image_init(found, session->profile);
	return nq_image_read(session, NQ_LONG_FRAMES, found);
}

/* How sure it is that this backup's run left this chip changed. A backup that its own chip already equals is
 * marked restored. A twin with the same data would equal it too, so that takes a unique ID. */
static enum nq_likeness awaits_restore(struct nq_backup_cycle *cycle, struct nq_backup *backup,
                                       struct nq_image *found)
{
	struct nq_session *session = cycle->session;
	const struct nq_profile *profile = session->profile;
	const struct nq_backup_site *site = cycle->site;
	bool same_adapter = g_str_equal(backup->manifest->adapter, site->adapter);
	/* A chip in a suspend may not give its unique ID. */
	if (session->keeps_suspend && same_adapter &&
	    memcmp(backup->profile->jedec_id, profile->jedec_id, 3) == 0)
		return NQ_CANNOT_TELL;
	enum nq_likeness likeness = nq_likeness_by_id(backup, cycle->identity, site->simulated);
	if (likeness == NQ_ANOTHER_CHIP)
		return likeness;
	if (!same_layout(backup->profile, profile) || !nq_backup_load_image(backup, NULL) ||
	    !ensure_read(session, found))
		return likeness == NQ_SAME_CHIP || same_adapter ? likeness : NQ_ANOTHER_CHIP;

	if (likeness == NQ_SAME_CHIP && nq_images_agree(profile, &backup->image, found))
		nq_backup_mark_restored(backup, NULL);
	g_autofree char *difference = nq_image_difference(profile, &backup->image, found);
	/* Any new chip looks like one that was erased. */
	bool could_be_new =
		likeness == NQ_CANNOT_TELL && !same_adapter && nq_is_blank(found->array, profile->size);
	if (!difference || could_be_new)
		return NQ_ANOTHER_CHIP;
	return nq_likeness(backup, cycle->identity, site->simulated, found);
}

char *nq_find_unrestored(struct nq_backup_cycle *cycle)
{
	g_autoptr(GPtrArray) folders = nq_backup_list(cycle->site->folder);
	struct nq_image found = {0};
	enum nq_likeness likeliest = NQ_ANOTHER_CHIP;
	g_autofree char *quoted = NULL;
	for (guint i = 0; i < folders->len && likeliest != NQ_SAME_CHIP; i++) {
		g_autoptr(NqBackup) backup =
			nq_backup_is_pending(folders->pdata[i]) ? nq_backup_open(folders->pdata[i], NULL) : NULL;
		enum nq_likeness likeness = backup ? awaits_restore(cycle, backup, &found) : NQ_ANOTHER_CHIP;
		if (likeness != NQ_ANOTHER_CHIP) {
			likeliest = likeness;
			g_free(quoted);
			quoted = g_shell_quote(backup->folder);
		}
	}
	nq_image_clear(&found);
	if (likeliest == NQ_SAME_CHIP)
		return g_strdup_printf(
			"an interrupted run left this chip changed. Put its contents back with `norqual restore %s`",
			quoted);
	if (likeliest == NQ_CANNOT_TELL)
		return g_strdup_printf(
			"an interrupted run left a chip changed, and this one cannot be told from it. If it is that chip, put its "
			"contents back with `norqual restore %s`. If it is another, restore that one first, or give --backups another folder",
			quoted);
	return NULL;
}

static int64_t now_ns(const struct nq_backup_cycle *cycle)
{
	return cycle->session->bus->calls->now_ns(cycle->session->bus);
}

static bool may_go_on(const struct nq_backup_cycle *cycle)
{
	return !cycle->session->error && (!nq_unfit(&cycle->fitness) || cycle->permission == NQ_MAY_DAMAGE);
}

static void add_to_footprint(const struct nq_profile *profile, struct nq_footprint *footprint,
                             struct nq_range range)
{
	for (uint32_t at = range.first; at < range.first + range.size; at += profile->page)
		footprint->programmed[at / profile->page] = true;
}

static struct nq_backup *store_backup(const struct nq_backup_cycle *cycle, const struct nq_image *image,
                                      struct nq_footprint *footprint, GError **error)
{
	const struct nq_profile *profile = cycle->session->profile;
	struct nq_backup_contents contents = {profile, cycle->identity, image, footprint, {.address = -1}};
	if (!nq_has_unique_id(profile, cycle->identity) && !nq_unfit(&cycle->fitness))
		contents.tag = nq_choose_tag(profile, image, footprint);
	if (contents.tag.address >= 0)
		add_to_footprint(profile, footprint, (struct nq_range){contents.tag.address, profile->sector});
	return nq_backup_create(cycle->site, &contents, error);
}

static void probe_and_tag(struct nq_backup_cycle *cycle, struct nq_probe_site site,
                          const struct nq_footprint *planned)
{
	struct nq_session *session = cycle->session;
	const struct nq_tag *tag = &cycle->backup->tag;
	session->permission = NQ_MAY_WRITE;
	nq_check_by_writing(&cycle->fitness, &cycle->backup->image, site, planned);
	if (tag->address >= 0 && nq_fit_so_far(&cycle->fitness) &&
	    nq_write_memory(session, nq_command_for_role(session->profile, NQ_PROGRAM), tag->address,
	                    (struct nq_bytes){tag->bytes, NQ_TAG_BYTES}))
		nq_backup_note_stage(cycle->backup, NQ_TAGGED);
}

bool nq_check_and_back_up(struct nq_backup_cycle *cycle, struct nq_footprint *footprint, GError **error)
{
	struct nq_session *session = cycle->session;
	const struct nq_profile *profile = session->profile;
	int64_t start_ns = now_ns(cycle);
	if (!session->keeps_suspend) {
		nq_check_chip_is_as_described(&cycle->fitness);
		/* A lock-down lasts only until the next power cycle, so ending it loses nothing. */
		if (nq_fit_so_far(&cycle->fitness))
			nq_end_lock_down(session);
		cycle->identity->registers = session->registers;
	}
	nq_check_chip_is_free(&cycle->fitness);
	if (!may_go_on(cycle))
		return false;

	struct nq_image image;
	struct nq_probe_site site = {0};
	nq_image_init(&image, profile);
	if (nq_survey_chip(&cycle->fitness, &image) && may_go_on(cycle)) {
		site = nq_choose_probe_site(profile, &image);
		add_to_footprint(profile, footprint, site.window);
		cycle->backup = store_backup(cycle, &image, footprint, error);
	}
	nq_image_clear(&image);
	cycle->backup_ns = now_ns(cycle) - start_ns;
	if (!cycle->backup)
		return false;

	probe_and_tag(cycle, site, footprint);
	cycle->probe_ns = now_ns(cycle) - start_ns - cycle->backup_ns;
	session->permission = may_go_on(cycle) ? cycle->permission : NQ_MAY_READ;
	return may_go_on(cycle);
}

bool nq_identify_for_restore(struct nq_session *session, struct nq_identity *identity, GError **error)
{
	g_autoptr(GError) problem = NULL;
	if (nq_identify(session, NQ_FINISH_SUSPENDED, identity, &problem))
		return true;
	if (problem->code != NQ_EXIT_BENCH || session->error)
		return nq_fail(error, nq_error_status(problem), "%s", problem->message);
	if (nq_can_cycle_power(session)) {
		nq_cycle_power(session);
	} else {
		nq_queue_role(session, NQ_RESET_ENABLE);
		nq_queue_role(session, NQ_RESET);
	}
	return nq_identify(session, NQ_FINISH_SUSPENDED, identity, error);
}

int32_t nq_tagged_sector(const struct nq_backup *backup)
{
	if (backup->tag.address < 0)
		return -1;
	return backup->tag.address - backup->tag.address % (int32_t)backup->profile->sector;
}

/* The chip has answered after every test, so only its ID or a lost contact could mean that it was swapped. */
static bool is_still_the_chip(const struct nq_backup_cycle *cycle, const struct nq_identity *identity,
                              const struct nq_image *found, bool lost_contact)
{
	bool simulated = cycle->site->simulated;
	if (lost_contact)
		return nq_likeness(cycle->backup, identity, simulated, found) != NQ_ANOTHER_CHIP;
	return nq_likeness_by_id(cycle->backup, identity, simulated) != NQ_ANOTHER_CHIP;
}

struct nq_restoration nq_restore_from(const struct nq_backup *backup, struct nq_session *session,
                                      const struct nq_restore_job *job, struct nq_image *found)
{
	if (job->same_chip && backup->tag.address >= 0)
		nq_backup_note_stage(backup, NQ_UNTAGGING);
	return nq_restore_image(session, job, found);
}

struct nq_restoration nq_restore_after_run(struct nq_backup_cycle *cycle)
{
	struct nq_session *session = cycle->session;
	const struct nq_backup *backup = cycle->backup;
	bool overridden = cycle->permission == NQ_MAY_DAMAGE;
	bool lost_contact = session->error != NULL;
	struct nq_restore_job job = {.wanted = &backup->image,
	                             .same_chip = true,
	                             .untouchable = overridden ? 0 : nq_untouchable_bits(&cycle->fitness),
	                             .spares_security = cycle->fitness.security_in_doubt && !overridden,
	                             .reads_trusted = !nq_unfit(&cycle->fitness),
	                             .last_sector = nq_tagged_sector(backup)};
	struct nq_restoration restoration = {0};
	struct nq_identity identity;
	struct nq_image found;
	g_autoptr(GError) problem = NULL;
	nq_image_init(&found, session->profile);
	g_clear_error(&session->error);
	session->permission = cycle->permission;
	if (!nq_identify_for_restore(session, &identity, &problem))
		restoration.left = g_strdup(problem->message);
	else if (!nq_image_read(session, NQ_STAGGERED_FRAMES, &found))
		restoration.left = g_strdup(session->error->message);
	else if (!is_still_the_chip(cycle, &identity, &found, lost_contact))
		restoration.left = g_strdup("another chip seems to be in the socket now");
	else
		restoration = nq_restore_from(backup, session, &job, &found);
	if (restoration.outcome != NQ_NOT_RESTORED)
		nq_backup_mark_restored(backup, NULL);
	session->permission = NQ_MAY_READ;
	nq_image_clear(&found);
	return restoration;
}
