/* A request, described for the library. */

#ifndef GATE_PROVIDER_FACTS_H
#define GATE_PROVIDER_FACTS_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Fills in `facts` from the request's pool. Gives NULL, or why an expression has no value. */
const char *provider_facts(request_rec *r, const provider_line *line, authz_http_facts *facts);

/* Whether the handler is another program, which may read the path in its own way. */
bool provider_has_program(const request_rec *r);

#pragma GCC visibility pop

#endif
