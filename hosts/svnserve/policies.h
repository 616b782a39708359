#ifndef GATE_POLICIES_H
#define GATE_POLICIES_H

#include <authz.h>
#include <svn_repos.h>

/* Checks the options, which must last as long as the process, and makes the cache. */
svn_error_t *policies_start(const authz_options *options);

/* The policy that is in force now. Free it with authz_free. `groups` and `served` may be NULL. */
svn_error_t *policies_current(authz_policy **policy, const char *rules, const char *groups,
                              svn_repos_t *served, apr_pool_t *pool);

#endif
