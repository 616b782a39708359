/* Subrequests: whom they act for, and the URL of those that name a file. */

#include "provider_lookups.h"

#include "provider_state.h"

#include <util_script.h>

static int note_translation(request_rec *r)
{
    if (r->main)
        provider_state_of(r)->is_translated = true;
    return DECLINED;
}

static void note_handling(request_rec *r)
{
    provider_state_of(r)->is_handled = true;
}

bool provider_is_file_lookup(request_rec *r)
{
    return r->main && !provider_state_of(r)->is_translated;
}

static bool seeks_its_file(request_rec *r)
{
    return !provider_state_of(r)->is_handled && r->finfo.filetype != APR_REG && !r->proxyreq;
}

request_rec *provider_acting_request(request_rec *r)
{
    while (r->main && seeks_its_file(r->main))
        r = r->main;
    return r;
}

/* The folder that lookups from `page` start in, by its URL or its file name. It ends in a slash. */
static const char *folder_of(apr_pool_t *pool, const request_rec *page, const char *name)
{
    return page->finfo.filetype == APR_DIR ? ap_make_full_path(pool, name, "")
                                           : ap_make_dirstr_parent(pool, name);
}

/* The server gives a file in another folder no URL, and one beside `/page/more` a false one. No
 * <Location> would then apply to it as it should, so a guarded page's lookups get the true one. */
static int give_url(request_rec *r)
{
    request_rec *page = r->main;
    if (!provider_is_file_lookup(r) || !provider_is_configured(page) || !*page->uri ||
        !page->filename || (r->path_info && *r->path_info))
        return DECLINED;
    const char *folder = folder_of(r->pool, page, page->filename), *url = page->uri;
    if (page->path_info && *page->path_info)
        url = apr_pstrndup(r->pool, url, ap_find_path_info(url, page->path_info));
    if (strncmp(r->filename, folder, strlen(folder)) == 0)
        r->uri =
            apr_pstrcat(r->pool, folder_of(r->pool, page, url), r->filename + strlen(folder), NULL);
    return DECLINED;
}

void provider_lookups_register(void)
{
    ap_hook_translate_name(note_translation, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_map_to_storage(give_url, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_insert_filter(note_handling, NULL, NULL, APR_HOOK_REALLY_FIRST);
}
