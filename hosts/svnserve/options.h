#ifndef GATE_OPTIONS_H
#define GATE_OPTIONS_H

#include <authz.h>

/* The launcher's first argument to svnserve, which refuses it unless our library has taken it. */
#define GATE_PROOF "--needs-authz-gate"

typedef struct {
    authz_options policy;
    const char *svnserve;
    const char *log_file; /* svnserve's own, which it still gets */
    bool logs_grants, has_proof, wants_help;
} gate_options;

/* Reads our options, and puts one that changes nothing for svnserve in the place of each word.
 * Returns NULL, or the option that lacks its value. */
const char *options_take(gate_options *options, int count, char **arguments);

#endif
