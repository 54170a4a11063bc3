#include "engine/custody.h"

static bool ensure_read(struct nq_session *session, struct nq_image *found)
{
	if (found->array)
		return !session->error;
	nq_image_init(found, session->profile);
	return nq_image_read(session, found);
}

static bool is_blank(const struct nq_profile *profile, const struct nq_image *image)
{
	return image->array[0] == 0xFF && nq_is_floating(image->array, profile->size);
}

static bool has_unique_id(const struct nq_profile *profile, const struct nq_identity *identity)
{
	return profile->unique_id_bytes && !nq_is_floating(identity->unique_id, profile->unique_id_bytes);
}

static bool same_layout(const struct nq_profile *a, const struct nq_profile *b)
{
	return a->size == b->size && nq_security_bytes(a) == nq_security_bytes(b);
}

/* Any blank chip looks like one that was erased, so without a unique ID it counts only on the same adapter.
 */
static bool awaits_restore(struct nq_session *session, const struct nq_backup_site *site,
                           const struct nq_identity *identity, struct nq_backup *backup,
                           struct nq_image *found)
{
	const struct nq_profile *profile = session->profile;
	bool same_adapter = nq_json_is(backup->manifest, "adapter", site->adapter);
	bool certain = has_unique_id(backup->profile, identity);
	if (!nq_backup_has_identity(backup, identity, site->simulated))
		return false;
	if (!same_layout(backup->profile, profile) || !nq_backup_load_image(backup, NULL) ||
	    !ensure_read(session, found))
		return certain || same_adapter;
	if (!certain && (!nq_backup_explains(backup, found) || (!same_adapter && is_blank(profile, found))))
		return false;
	g_autofree char *difference = nq_image_difference(profile, &backup->image, found);
	if (!difference && (certain || same_adapter))
		nq_backup_mark_restored(backup, NULL);
	return difference != NULL;
}

struct nq_backup *nq_find_unrestored(struct nq_session *session, const struct nq_backup_site *site,
                                     const struct nq_identity *identity, struct nq_image *found)
{
	g_autoptr(GPtrArray) folders = nq_backup_list(site->folder);
	for (guint i = 0; i < folders->len; i++) {
		g_autoptr(NqBackup) backup =
			nq_backup_is_pending(folders->pdata[i]) ? nq_backup_open(folders->pdata[i], NULL) : NULL;
		if (backup && awaits_restore(session, site, identity, backup, found))
			return g_steal_pointer(&backup);
	}
	return NULL;
}

struct nq_backup *nq_take_backup(struct nq_session *session, const struct nq_backup_site *site,
                                 const struct nq_identity *identity, const struct nq_footprint *footprint,
                                 struct nq_image *found, GError **error)
{
	struct nq_image again = {0};
	bool read = ensure_read(session, found) && ensure_read(session, &again);
	g_autofree char *difference = read ? nq_image_difference(session->profile, found, &again) : NULL;
	nq_image_clear(&again);
	if (!read)
		nq_set_error(error, NQ_EXIT_BENCH, "%s", session->error->message);
	else if (difference)
		nq_set_error(
			error, NQ_EXIT_BENCH,
			"no backup could be made, so nothing was written: two reads differ in %s. Shorten the wires or lower sck_hz",
			difference);
	else
		return nq_backup_create(site, session->profile, identity, found, footprint, error);
	return NULL;
}

bool nq_put_back(struct nq_session *session, const struct nq_backup *backup, struct nq_image *found,
                 GError **error)
{
	ensure_read(session, found);
	return nq_image_write(session, &backup->image, found, error) && nq_backup_mark_restored(backup, error);
}

static bool check_same_chip(struct nq_session *session, const struct nq_backup *backup,
                            const struct nq_identity *identity, bool simulated, const struct nq_image *found,
                            GError **error)
{
	if (nq_json_flag(backup->manifest, "simulated") != simulated)
		return nq_fail(
			error, NQ_EXIT_CHIP,
			"this is a different chip: one of it and the backup is simulated, the other real. Nothing was written");
	if (!nq_backup_has_identity(backup, identity, simulated))
		return nq_fail(error, NQ_EXIT_CHIP,
		               "this is a different chip: the backup is of the unique ID %s. Nothing was written",
		               nq_json_text(backup->manifest, "unique_id"));
	if (!has_unique_id(session->profile, identity) && !nq_backup_explains(backup, found))
		return nq_fail(
			error, NQ_EXIT_CHIP,
			"this seems to be a different chip: the %s has no unique ID, and the interrupted run cannot have left what it holds. "
			"Nothing was written; if it is the right chip, add --force",
			session->profile->name);
	return true;
}

bool nq_restore(struct nq_bus *bus, struct nq_backup *backup, bool simulated, bool force, bool *rewritten,
                GError **error)
{
	struct nq_session session;
	struct nq_identity identity;
	struct nq_image found = {0};
	nq_session_init(&session, backup->profile, bus);
	bool done =
		nq_backup_load_image(backup, error) && nq_identify(&session, &identity, error) &&
		(ensure_read(&session, &found) || nq_fail(error, NQ_EXIT_BENCH, "%s", session.error->message)) &&
		(force || check_same_chip(&session, backup, &identity, simulated, &found, error));
	if (done) {
		g_autofree char *difference = nq_image_difference(backup->profile, &backup->image, &found);
		*rewritten = difference != NULL;
		session.permission = NQ_MAY_WRITE;
		done = nq_put_back(&session, backup, &found, error);
	}
	nq_image_clear(&found);
	nq_session_clear(&session);
	return done;
}
