/* The module: it joins the settings, directives and hooks of its parts. */

#include "policies.h"
#include "provider.h"
#include "provider_directives.h"
#include "subversion.h"
#include "subversion_settings.h"

#define MAX_DIRECTIVES 64

static void *create_config(apr_pool_t *pool, char *location)
{
    gate_config *config = apr_palloc(pool, sizeof *config);
    *config = (gate_config){subversion_create(pool, location), provider_create(pool), NULL};
    return config;
}

static void *merge_config(apr_pool_t *pool, void *outer_config, void *inner_config)
{
    gate_config *outer = outer_config, *inner = inner_config;
    gate_config *config = apr_palloc(pool, sizeof *config);
    *config = (gate_config){subversion_merge(outer->subversion, inner->subversion),
                            provider_merge(pool, outer->provider, inner->provider),
                            subversion_misplaced(outer, inner)};
    return config;
}

static command_rec directives[MAX_DIRECTIVES] = {
    AP_INIT_TAKE1("AuthzGateCacheSize", gate_set_cache_size, NULL, RSRC_CONF,
                  "megabytes of compiled policies that each process keeps (default 256)"),
};

/* A module has one table, and the server reads it as soon as the file is loaded. */
__attribute__((constructor)) static void gather_directives(void)
{
    const command_rec *tables[] = {subversion_directives, provider_directives};
    size_t count = 1;
    for (int i = 0; i < 2; i++)
        for (const command_rec *next = tables[i]; next->name; next++) {
            ap_assert(count + 1 < MAX_DIRECTIVES);
            directives[count++] = *next;
        }
}

static void register_hooks(apr_pool_t *pool)
{
    gate_policies_register();
    subversion_register(pool);
    provider_register(pool);
}

module AP_MODULE_DECLARE_DATA authz_gate_module = {
    STANDARD20_MODULE_STUFF,
    .create_dir_config = create_config,
    .merge_dir_config = merge_config,
    .cmds = directives,
    .register_hooks = register_hooks,
};
