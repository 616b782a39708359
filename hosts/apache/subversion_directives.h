/* The settings of mod_authz_svn's directives. */

#ifndef GATE_SUBVERSION_DIRECTIVES_H
#define GATE_SUBVERSION_DIRECTIVES_H

#include "policies.h"

#pragma GCC visibility push(hidden)

struct subversion_config {
    bool is_set;
    const char *location;
    gate_source source;     /* either name may also start with `^/` */
    const char *repos_file; /* AuthzSVNReposRelativeAccessFile */
    const ap_directive_t *line; /* that names the access file or the groups file */
    uint32_t user_case;
    int is_authoritative, checks_anonymous, skips_authentication;
};

/* Ends in {.name = NULL}. The handlers are given the gate_config. */
extern const command_rec subversion_directives[];
subversion_config *subversion_create(apr_pool_t *pool, const char *location);
subversion_config *subversion_merge(subversion_config *outer, subversion_config *inner);

static inline bool subversion_has_file(const subversion_config *config)
{
    return config->source.file || config->repos_file;
}

static inline bool starts_with(const char *text, const char *start)
{
    return text && strncmp(text, start, strlen(start)) == 0;
}

static inline bool is_below(const char *location, const char *path)
{
    if (!location || !starts_with(path, location))
        return false;
    char next = path[strlen(location)];
    return next == '/' || next == '\0' || strcmp(location, "/") == 0;
}

/* Without doubled slashes or one at the end, unless that is all. */
static inline char *tidy(apr_pool_t *pool, const char *path)
{
    char *copy = apr_pstrdup(pool, path);
    ap_no2slash(copy);
    size_t length = strlen(copy);
    if (length > 1 && copy[length - 1] == '/')
        copy[length - 1] = '\0';
    return copy;
}

#pragma GCC visibility pop

#endif
