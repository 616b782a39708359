/* The settings of `Require authz-gate`. */

#ifndef PROVIDER_H
#define PROVIDER_H

#include "gate.h"

#include <ap_expr.h>

#define UNSET (-1)

typedef struct {
    ap_expr_info_t *realm, *id;
} part_config;

struct provider_config {
    /* Inherited whole or not at all, so that configtest reads a file just as requests will. */
    gate_source *source;
    const char *prefix, *repository;
    ap_expr_info_t *action, *groups;
    part_config parent, resource;
    int user_case, lists_denied;
};

#endif
