/* What mod_dav will do with a request. Its functions are sought by name, as a module that links to
 * them loads only after mod_dav. */

#include "provider_dav.h"

#include <dlfcn.h>

static const char *(*provider_name)(request_rec *r);
static bool is_loaded, asks;

provider_dav_kind provider_dav_of(request_rec *r)
{
    if (!provider_name)
        return is_loaded ? DAV_ELSEWHERE : DAV_IS_OFF;
    const char *name = provider_name(r);
    return !name ? DAV_IS_OFF : strcmp(name, "filesystem") == 0 ? DAV_ON_FILES : DAV_ELSEWHERE;
}

bool provider_dav_is_subversion(request_rec *r)
{
    const char *name = provider_name ? provider_name(r) : NULL;
    return name && strcasecmp(name, "svn") == 0;
}

bool provider_dav_asks(void)
{
    return asks;
}

bool provider_dav_is_private(request_rec *r)
{
    if (!r->filename || provider_dav_of(r) != DAV_ON_FILES)
        return false;
    const char *rest = r->path_info ? r->path_info : "";
    const char *file = apr_pstrcat(r->pool, r->filename, rest, "/", NULL);
    return strstr(file, "/.DAV/") || strstr(file, "/.davfs.tmp");
}

/* Every module has been loaded by now. */
static int find_mod_dav(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp)
{
    (void)pconf, (void)plog, (void)ptemp;
    is_loaded = ap_find_linked_module("mod_dav.c");
    provider_name = is_loaded ? dlsym(RTLD_DEFAULT, "dav_get_provider_name") : NULL;
#if AP_MODULE_MAGIC_AT_LEAST(20120211, 113)
    asks = is_loaded && dlsym(RTLD_DEFAULT, "dav_hook_method_precondition");
#endif
    return OK;
}

void provider_dav_register(void)
{
    ap_hook_pre_config(find_mod_dav, NULL, NULL, APR_HOOK_FIRST);
}
