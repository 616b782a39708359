/* Keeps hidden members out of the replies of mod_dav. */

#include "provider_dav_members.h"

#include "provider_dav.h"
#include "provider_listing.h"
#include "provider_state.h"

#if AP_MODULE_MAGIC_AT_LEAST(20120211, 113)

#include <dlfcn.h>
#include <mod_dav.h>

static __typeof__(dav_get_provider) *get_provider;
static int (*reconsider)(request_rec *r);

static dav_error *forbidden(request_rec *r, const char *reason)
{
    dav_error *error = apr_pcalloc(r->pool, sizeof *error);
    error->status = HTTP_FORBIDDEN;
    error->desc = reason;
    return error;
}

static const char *name_of(const request_rec *r, const dav_resource *member)
{
    return provider_listing_name(r, member->hooks->get_pathname(member));
}

static dav_error *check_reserved_name(dav_walk_resource *step, int kind)
{
    request_rec *r = step->walk_ctx;
    if (kind != DAV_CALLTYPE_LOCKNULL)
        return NULL;
    const char *name = name_of(r, step->resource);
    if (name && provider_listing_looks_up(r, name))
        return NULL;
    return forbidden(r, "The folder holds a lock on a name that the user may not read.");
}

/* A LOCK can reserve a name that is not on disk, where the library looks. The 207 of a method that
 * runs into such a lock would give the name away. */
static dav_error *check_reserved_names(const dav_resource *folder)
{
    request_rec *r = folder->hooks->get_request_rec(folder);
    if (!folder->exists || !folder->collection || !provider_is_configured(r))
        return NULL;
    const dav_hooks_locks *locks = get_provider(r)->locks;
    dav_walk_params walk = {
        .walk_type = DAV_WALKTYPE_NORMAL | DAV_WALKTYPE_LOCKNULL,
        .func = check_reserved_name,
        .walk_ctx = r,
        .pool = r->pool,
        .root = folder,
    };
    dav_error *error = locks ? locks->open_lockdb(r, true, false, &walk.lockdb) : NULL;
    if (error || !walk.lockdb)
        return error;
    dav_response *responses;
    error = folder->hooks->walk(&walk, DAV_INFINITY, &responses);
    locks->close_lockdb(walk.lockdb);
    return error;
}

static bool acts_on_members(const request_rec *r)
{
    const char *depth = apr_table_get(r->headers_in, "Depth");
    int method = r->method_number;
    return method == M_DELETE || method == M_MOVE || method == M_COPY ||
           (method == M_LOCK && !(depth && strcmp(depth, "0") == 0));
}

/* mod_dav calls this with the source, then with that and the destination if there is one. For each
 * member of a PROPFIND it gives no source, and an error leaves that member out. */
static int check_members(request_rec *r, dav_resource *source, const dav_resource *other,
                         const apr_xml_doc *body, dav_error **error)
{
    (void)body;
    if (!provider_is_configured(r) || provider_dav_of(r) != DAV_ON_FILES)
        return DECLINED;
    static dav_error left_out = {.status = HTTP_FORBIDDEN};
    dav_error *found = NULL;
    if (source && r->method_number == M_LOCK && reconsider(r) > OK) {
        /* The client chose when to send the body, which mod_dav has read by now. */
        found = forbidden(r, "The user may no longer lock this.");
    } else if (source && acts_on_members(r)) {
        bool is_alike = !other || other->hooks == source->hooks;
        found = is_alike ? check_reserved_names(other ? other : source) : NULL;
    } else if (!source && r->method_number == M_PROPFIND && r->finfo.filetype == APR_DIR) {
        const char *name = name_of(r, other);
        if (!name || (*name && !provider_listing_shows(r, name, other->collection)))
            found = &left_out;
    }
    if (!found)
        return DECLINED;
    *error = found;
    return HTTP_FORBIDDEN;
}

/* The server sorts the hooks only after this phase. */
static int hook_mod_dav(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp)
{
    (void)pconf, (void)plog, (void)ptemp;
    if (provider_dav_asks()) {
        __typeof__(dav_hook_method_precondition) *hook =
            dlsym(RTLD_DEFAULT, "dav_hook_method_precondition");
        get_provider = dlsym(RTLD_DEFAULT, "dav_get_provider");
        hook(check_members, NULL, NULL, APR_HOOK_REALLY_FIRST);
    }
    return OK;
}

void provider_dav_members_register(int (*ask_again)(request_rec *r))
{
    reconsider = ask_again;
    ap_hook_pre_config(hook_mod_dav, NULL, NULL, APR_HOOK_LAST);
}

#else

void provider_dav_members_register(int (*ask_again)(request_rec *r))
{
    (void)ask_again;
}

#endif
