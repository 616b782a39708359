/* The settings of `Require authz-gate`. */

#ifndef GATE_PROVIDER_DIRECTIVES_H
#define GATE_PROVIDER_DIRECTIVES_H

#include "policies.h"

#include <ap_expr.h>

#pragma GCC visibility push(hidden)

#define UNSET (-1)

typedef struct {
    ap_expr_info_t *realm, *id;
} part_config;

struct provider_config {
    /* Inherited whole or not at all, so that configtest reads a file just as requests will. */
    gate_source *source;
    /* Inherited one by one, since losing them would lose denials. `source` has a copy. */
    const char *domains;
    int ignores_case;
    const char *prefix, *repository;
    const char *folder; /* of the <Directory> or .htaccess that set the prefix, or else the file */
    const char *groups_separator, *groups_base;
    ap_expr_info_t *action, *groups;
    part_config parent, resource;
    int user_case, lists_denied, browses_down;
    bool has_file_in_alias; /* some <AuthzProviderAlias> of the server has a `source` */
};

/* Ends in {.name = NULL}. The handlers are given the gate_config. */
extern const command_rec provider_directives[];
provider_config *provider_create(apr_pool_t *pool);
provider_config *provider_merge(apr_pool_t *pool, const provider_config *outer,
                                const provider_config *inner);

static inline bool provider_same_text(const char *one, const char *other)
{
    return strcmp(one ? one : "", other ? other : "") == 0;
}

/* Whether the two name the same files, to be read in the same way but for names. */
bool provider_same_source(const gate_source *one, const gate_source *other);

/* Whether the two give each user the same rights on each path. */
bool provider_same_settings(const provider_config *one, const provider_config *other);

#pragma GCC visibility pop

#endif
