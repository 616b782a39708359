/* Times libauthz and libsvn on generated workloads; driver.py runs it and reads the output.
 *
 *     driver CASES TRIALS ENGINE DIR [ENGINE DIR]...
 *
 * CASES is `load`, `answers` (to the first TRIALS mixed rows), or any of
 * `repeat,view,mixed,tree,cursor,steps,threads`. ENGINE is `svn`, `extended` or `trac` (libauthz) or
 * `libsvn`, which must first give the answers of the engine named before it. DIR holds `policy`, `requests.tsv`,
 * `mixed.tsv` and, for Subversion, `tree.tsv`. Each sample is a line: engine's position, measure,
 * value. Under `callgrind --collect-atstart=no`, just what is timed is counted. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <authz.h>
#include <svn_pools.h>
#include <svn_repos.h>
#include <valgrind/callgrind.h>

enum { RUN_LENGTH = 100, RUNS = 50, REPEATS = 20, MIXED_STEP = 1000, THREAD_PASSES = 10 };
/* libsvn needs minutes for the mixed rows of a large file, so a trial ends after this long. */
static const double MOST_MIXED_NS = 1e8;

typedef struct {
    const char *user, *action, *resource;
    /* The same for libsvn and for a view, worked out before timing. */
    const char *repository, *path;
    size_t length;
    svn_repos_authz_access_t access;
    /* For a cursor. */
    const char *name;
    size_t name_length, depth;
} row;

_Static_assert(svn_authz_read == AUTHZ_READ && svn_authz_write == AUTHZ_WRITE, "one `access`");

typedef struct {
    row *rows;
    size_t count;
    /* Of each row and then 0, so that a walk need not touch the rows that it passes. */
    unsigned char *depths;
} stream;

typedef struct {
    const char *name, *dir;
    authz_policy *ours;
    svn_authz_t *libsvn;
    stream runs, mixed, tree;
} engine;

static apr_pool_t *pool, *scratch;

static _Noreturn void fail(const char *subject, const char *cause)
{
    fprintf(stderr, "driver: %s: %s\n", subject, cause);
    exit(1);
}

static void require(svn_error_t *error)
{
    char text[256];
    if (error)
        fail("libsvn", svn_err_best_message(error, text, sizeof text));
}

static double now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e9 + now.tv_nsec;
}

/* The number of checks or loads that were timed, for callgrind's total to be divided by. */
static size_t operations;

static double start_timing(void)
{
    double start = now_ns();
    CALLGRIND_TOGGLE_COLLECT;
    return start;
}

static double stop_timing(double start, size_t count)
{
    CALLGRIND_TOGGLE_COLLECT;
    operations += count;
    return now_ns() - start;
}

static double status_bytes(const char *field)
{
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, field, strlen(field)) == 0) {
            fclose(status);
            return 1024 * atof(line + strlen(field));
        }
    fail(field, "not in /proc/self/status");
}

static void load(engine *e)
{
    const char *path = apr_psprintf(pool, "%s/policy", e->dir);
    if (strcmp(e->name, "libsvn") == 0) {
        require(svn_repos_authz_read4(&e->libsvn, path, NULL, TRUE, NULL, NULL, NULL, pool,
                                      scratch));
        svn_pool_clear(scratch);
        return;
    }
    authz_error *error = NULL;
    uint32_t format = strcmp(e->name, "trac") ? AUTHZ_FORMAT_SVN : AUTHZ_FORMAT_TRAC;
    authz_options options = {.size = sizeof options};
    if (strcmp(e->name, "extended") == 0)
        options.flags = AUTHZ_OPTION_EXTENDED;
    e->ours = authz_load_with(path, format, &options, &error);
    if (!e->ours)
        fail(path, authz_error_text(error));
}

static void split_resource(row *r)
{
    char *path = apr_pstrdup(pool, r->resource);
    r->repository = strsep(&path, ":");
    r->path = path;
    r->length = strlen(path);
    r->access = strcmp(r->action, "write") ? svn_authz_read : svn_authz_write;
    r->name = strrchr(path, '/') + 1;
    r->name_length = strlen(r->name);
    for (; *path; path++)
        r->depth += *path == '/';
}

static stream read_stream(const engine *e, const char *name)
{
    svn_stringbuf_t *file;
    require(svn_stringbuf_from_file2(&file, apr_psprintf(pool, "%s/%s", e->dir, name), pool));
    apr_array_header_t *rows = apr_array_make(pool, 1024, sizeof(row));
    for (char *rest = file->data; rest && *rest;) {
        row *r = apr_array_push(rows);
        char *user = strsep(&rest, "\t"), *action = strsep(&rest, "\t");
        char *resource = strsep(&rest, "\n");
        if (!resource)
            fail(name, "a row needs three fields");
        *r = (row){.user = *user ? user : NULL, .action = action, .resource = resource};
        if (strcmp(e->name, "trac") != 0)
            split_resource(r);
    }
    if (rows->nelts < RUNS * RUN_LENGTH || rows->nelts % MIXED_STEP)
        fail(name, "the rows must be 5,000 or more, in whole thousands");
    stream all = {(row *)rows->elts, (size_t)rows->nelts, apr_pcalloc(pool, rows->nelts + 1)};
    for (size_t i = 0; i < all.count; i++)
        all.depths[i] = (unsigned char)all.rows[i].depth;
    return all;
}

/* Each way of asking returns how many rows were granted. */
static size_t ask(const engine *e, const row *rows, size_t count)
{
    size_t granted = 0;
    if (e->ours) {
        for (const row *r = rows; r < rows + count; r++)
            granted += authz_check(e->ours, r->user, r->action, r->resource);
        return granted;
    }
    for (const row *r = rows; r < rows + count; r++) {
        svn_boolean_t answer;
        svn_error_t *error = svn_repos_authz_check_access(e->libsvn, r->repository, r->path,
                                                          r->user, r->access, &answer, scratch);
        if (error)
            require(error);
        granted += answer != FALSE;
    }
    svn_pool_clear(scratch);
    return granted;
}

/* NULL for libsvn, which keeps what it knows of the last user by itself. */
static authz_view *view_for(const engine *e, const row *r)
{
    authz_request who = {.size = sizeof who, .user = r->user, .repository = r->repository};
    authz_view *view = e->ours ? authz_view_new(e->ours, &who, NULL) : NULL;
    if (e->ours && !view)
        fail(e->name, "no view");
    return view;
}

static size_t ask_by(const engine *e, authz_view *view, const row *rows, size_t count)
{
    if (!view)
        return ask(e, rows, count);
    size_t granted = 0;
    for (const row *r = rows; r < rows + count; r++)
        granted += authz_view_check(view, r->access, r->path, r->length);
    return granted;
}

typedef enum { BY_PATH, BY_STEPS, BY_SUBTREES } way;

/* BY_STEPS asks about every path, also where the cursor knows the whole subtree. */
static size_t ask_by_cursor(const authz_view *view, way how, const stream *tree)
{
    authz_cursor *cursor = authz_cursor_new(view);
    size_t granted = 0, depth = 0;
    for (size_t i = 0; i < tree->count; i++) {
        const row *r = tree->rows + i;
        for (; depth >= r->depth; depth--)
            authz_cursor_leave(cursor);
        if (tree->depths[i + 1] <= r->depth) {
            granted += authz_cursor_check_child(cursor, r->access, r->name, r->name_length);
            continue;
        }
        depth += authz_cursor_enter(cursor, r->name, r->name_length);
        uint32_t below = how == BY_STEPS ? AUTHZ_SUBTREE_MIXED : authz_cursor_subtree(cursor);
        if (below == AUTHZ_SUBTREE_MIXED) {
            granted += authz_cursor_check(cursor, r->access);
            continue;
        }
        for (granted += below == AUTHZ_SUBTREE_READABLE; tree->depths[i + 1] > depth; i++)
            granted += below == AUTHZ_SUBTREE_READABLE;
    }
    authz_cursor_free(cursor);
    return granted;
}

static void require_same_answers(const engine *ours, const engine *libsvn)
{
    if (ours->runs.count != libsvn->runs.count)
        fail(libsvn->dir, "the engines have different requests");
    authz_view *view = NULL;
    for (size_t i = 0; i < ours->runs.count; i++) {
        const row *r = ours->runs.rows + i;
        if (i % RUN_LENGTH == 0 || strcmp(r->repository, r[-1].repository) != 0) {
            authz_view_free(view);
            view = view_for(ours, r);
        }
        size_t answer = ask(libsvn, libsvn->runs.rows + i, 1);
        if (ask(ours, r, 1) != answer || ask_by(ours, view, r, 1) != answer)
            fail(ours->dir, apr_psprintf(pool, "answers differ on line %zu of requests.tsv", i + 1));
    }
    authz_view_free(view);
    view = view_for(ours, ours->tree.rows);
    size_t readable = ask(libsvn, libsvn->tree.rows, libsvn->tree.count);
    for (way how = BY_STEPS; how <= BY_SUBTREES; how++)
        if (ask_by_cursor(view, how, &ours->tree) != readable)
            fail(ours->dir, "answers differ in tree.tsv");
    authz_view_free(view);
}

/* The untimed first pass of each run lets libsvn build its tree for that user. */
static double repeat_ns(const engine *e, bool by_view)
{
    double total = 0;
    for (const row *run = e->runs.rows; run < e->runs.rows + RUNS * RUN_LENGTH; run += RUN_LENGTH) {
        authz_view *view = by_view ? view_for(e, run) : NULL;
        ask_by(e, view, run, RUN_LENGTH);
        double start = start_timing();
        for (int i = 0; i < REPEATS; i++)
            ask_by(e, view, run, RUN_LENGTH);
        total += stop_timing(start, REPEATS * RUN_LENGTH);
        authz_view_free(view);
    }
    return total / (RUNS * REPEATS * RUN_LENGTH);
}

/* One user asks about each path once. libsvn again builds its tree before the timing. */
static double tree_ns(const engine *e, way how)
{
    const row *rows = e->tree.rows;
    ask(e, rows, 1);
    double start = start_timing();
    authz_view *view = view_for(e, rows);
    if (view && how != BY_PATH)
        ask_by_cursor(view, how, &e->tree);
    else
        ask_by(e, view, rows, e->tree.count);
    authz_view_free(view);
    return stop_timing(start, e->tree.count) / e->tree.count;
}

static double mixed_ns(const engine *e)
{
    size_t done = 0, step = e->ours ? MIXED_STEP : 1;
    double elapsed = 0;
    for (; done < e->mixed.count && elapsed < MOST_MIXED_NS; done += step) {
        double start = start_timing();
        ask(e, e->mixed.rows + done, step);
        elapsed += stop_timing(start, step);
    }
    return elapsed / done;
}

static void *ask_passes(void *shared)
{
    const engine *e = shared;
    for (int i = 0; i < THREAD_PASSES; i++)
        ask(e, e->mixed.rows, e->mixed.count);
    return NULL;
}

/* Wall time over the checks of all the threads, which share one policy. */
static double threads_ns(engine *e, int count)
{
    pthread_t threads[count];
    if (!e->ours)
        fail(e->name, "one thread only");
    double start = now_ns();
    for (int i = 0; i < count; i++)
        if (pthread_create(threads + i, NULL, ask_passes, e))
            fail("thread", "cannot start");
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    return (now_ns() - start) / (count * THREAD_PASSES * e->mixed.count);
}

static void print_answers(engine *e, size_t count)
{
    load(e);
    stream mixed = read_stream(e, "mixed.tsv");
    for (size_t i = 0; i < count && i < mixed.count; i++)
        printf("0 answer %zu\n", ask(e, mixed.rows + i, 1));
}

/* The peak belongs to the process, so each sample needs a fresh one. */
static void measure_load(engine *e)
{
    double resident = status_bytes("VmRSS:"), start = start_timing();
    load(e);
    double elapsed = stop_timing(start, 1), peak = status_bytes("VmHWM:") - resident;
    printf("0 load %.0f\n0 memory %.0f\n", elapsed, peak);
}

static void measure_checks(engine *engines, int count, const char *cases, int trials)
{
    for (engine *e = engines; e < engines + count; e++) {
        load(e);
        e->runs = read_stream(e, "requests.tsv");
        e->mixed = read_stream(e, "mixed.tsv");
        if (strcmp(e->name, "trac") != 0)
            e->tree = read_stream(e, "tree.tsv");
        if (e->libsvn && e > engines)
            require_same_answers(e - 1, e);
    }
    /* Engines take turns, so that a slow spell of the machine falls on all of them. */
    while (trials-- > 0)
        for (int i = 0; i < count; i++) {
            if (strstr(cases, "repeat"))
                printf("%d repeat %.2f\n", i, repeat_ns(engines + i, false));
            if (strstr(cases, "view") && engines[i].tree.rows)
                printf("%d view %.2f\n", i, repeat_ns(engines + i, true));
            if (strstr(cases, "tree") && engines[i].tree.rows)
                printf("%d tree %.2f\n", i, tree_ns(engines + i, BY_PATH));
            if (strstr(cases, "cursor") && engines[i].tree.rows)
                printf("%d cursor %.2f\n", i, tree_ns(engines + i, BY_SUBTREES));
            if (strstr(cases, "steps") && engines[i].tree.rows)
                printf("%d steps %.2f\n", i, tree_ns(engines + i, BY_STEPS));
            if (strstr(cases, "mixed"))
                printf("%d mixed %.2f\n", i, mixed_ns(engines + i));
            if (strstr(cases, "threads"))
                for (int threads = 1; threads <= 2; threads++)
                    printf("%d threads-%d %.2f\n", i, threads, threads_ns(engines + i, threads));
        }
}

int main(int argc, char **argv)
{
    if (argc < 5 || argc % 2 == 0)
        fail("usage", "driver CASES TRIALS ENGINE DIR [ENGINE DIR]...");
    if (apr_initialize() != APR_SUCCESS)
        fail("APR", "cannot start");
    pool = svn_pool_create(NULL);
    scratch = svn_pool_create(pool);
    int count = (argc - 3) / 2;
    engine *engines = apr_palloc(pool, count * sizeof *engines);
    for (int i = 0; i < count; i++)
        engines[i] = (engine){.name = argv[3 + 2 * i], .dir = argv[4 + 2 * i]};
    if (strcmp(argv[1], "load") == 0)
        measure_load(engines);
    else if (strcmp(argv[1], "answers") == 0)
        print_answers(engines, (size_t)atoi(argv[2]));
    else
        measure_checks(engines, count, argv[1], atoi(argv[2]));
    if (RUNNING_ON_VALGRIND)
        printf("0 operations %zu\n", operations);
    return 0;
}
