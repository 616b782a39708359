/* What every file of mod_authz_gate needs. A file uses only those in the rows below its own:
 *
 *     mod_authz_gate                                the module's struct and hooks
 *     provider, subversion                          what each does with a request
 *     subversion_views, subversion_browse           a user's view of a repository, and ways down
 *     subversion_settings                           which of our settings count there
 *     provider_dav_members                          mod_dav's replies about a folder's members
 *     provider_listing                              which of those the user may know of
 *     provider_facts                                a request, described for the library
 *     provider_sign_in                              its user and groups
 *     provider_sections, provider_require           the configuration around the gate
 *     provider_lookups, provider_mounts             its subrequests, and the published folders
 *     provider_dav                                  what mod_dav will do with it
 *     provider_state                                what has been learnt of it
 *     provider_directives, subversion_directives    the settings
 *     policies                                      the cache, and the check at start-up
 *     log, repository_file
 *     libsvn
 *
 * The one reference upward is to `authz_gate_module`, by which the server finds our settings. */

#ifndef GATE_H
#define GATE_H

/* httpd.h comes before the server's other headers. */
#include <httpd.h>

#include <apr_strings.h>
#include <http_config.h>
#include <http_core.h>
#include <http_log.h>
#include <http_protocol.h>
#include <http_request.h>

#include "authz.h"

APLOG_USE_MODULE(authz_gate);

typedef struct subversion_config subversion_config;
typedef struct subversion_view subversion_view;
typedef struct provider_config provider_config;
typedef struct provider_line provider_line;
typedef struct provider_state provider_state;

typedef struct {
    subversion_config *subversion;
    provider_config *provider;
    const char *misplaced; /* why these settings do not go with an AuthzSVN access file, or NULL */
} gate_config;

static inline gate_config *gate_config_of(const request_rec *r)
{
    return ap_get_module_config(r->per_dir_config, &authz_gate_module);
}

static inline authz_span gate_span(const char *text)
{
    return (authz_span){text, text ? strlen(text) : 0};
}

/* The argument of the last directive `name` in the section that holds `line`, or NULL. */
static inline const char *gate_argument_beside(apr_pool_t *pool, const ap_directive_t *line,
                                               const char *name)
{
    const char *arguments = NULL;
    for (line = line->parent ? line->parent->first_child : NULL; line; line = line->next)
        if (strcasecmp(line->directive, name) == 0)
            arguments = line->args;
    return arguments ? ap_getword_conf(pool, &arguments) : NULL;
}

/* Whether `line` is an <AuthzProviderAlias>, or stands in one. */
static inline bool gate_is_in_alias(const ap_directive_t *line)
{
    while (line && strcasecmp(line->directive, "<AuthzProviderAlias") != 0)
        line = line->parent;
    return line != NULL;
}

/* The server does not authorize an internal request that has the very configuration of its origin,
 * so such a request gets a copy. AP_AUTH_INTERNAL_PER_URI would miss the files of one <Directory>,
 * and would make the whole server check passwords again, also where there is no gate. */
static inline void gate_ask_again(request_rec *r)
{
    if ((r->main && r->main->per_dir_config == r->per_dir_config) ||
        (r->prev && r->prev->per_dir_config == r->per_dir_config))
        r->per_dir_config =
            ap_merge_per_dir_configs(r->pool, r->per_dir_config, ap_create_per_dir_config(r->pool));
}

#endif
