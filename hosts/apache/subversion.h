/* The settings of mod_authz_svn's directives. */

#ifndef SUBVERSION_H
#define SUBVERSION_H

#include "gate.h"

struct subversion_config {
    bool is_set;
    const char *location;
    gate_source source;     /* either name may also start with `^/` */
    const char *repos_file; /* AuthzSVNReposRelativeAccessFile */
    uint32_t user_case;
    int is_authoritative, checks_anonymous, skips_authentication;
};

/* A function of mod_dav_svn or libsvn that this server lacks, or NULL. */
extern __attribute__((visibility("hidden"))) const char *missing_function;

static inline bool starts_with(const char *text, const char *start)
{
    return text && strncmp(text, start, strlen(start)) == 0;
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

#endif
