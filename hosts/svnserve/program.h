#ifndef GATE_PROGRAM_H
#define GATE_PROGRAM_H

/* Why our library could not answer for the svnserve at `path`, or NULL if it can. */
const char *program_problem(const char *path);

#endif
