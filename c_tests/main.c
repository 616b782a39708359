/* Runs every test, or those whose name contains the first argument. */
#include "harness.h"

#include <ftw.h>
#include <limits.h>
#include <stdatomic.h>

enum { MAX_TESTS = 256, DEADLOCK_SECONDS = 120 };

static struct {
    const char *name;
    void (*run)(void);
} tests[MAX_TESTS];
static size_t test_count;
static const char *running;
static atomic_bool running_failed;

void add_test(const char *name, void (*run)(void))
{
    if (test_count == MAX_TESTS) {
        fputs("too many tests: raise MAX_TESTS\n", stderr);
        exit(EXIT_FAILURE);
    }
    tests[test_count].name = name;
    tests[test_count++].run = run;
}

bool check(bool passed, const char *condition, const char *file, int line)
{
    if (!passed) {
        fprintf(stderr, "%s:%d: %s: failed: %s\n", file, line, running, condition);
        running_failed = true;
    }
    return passed;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void run_in_empty_directory(void (*run)(void))
{
    const char *temporary = getenv("TMPDIR");
    char home[PATH_MAX], directory[PATH_MAX];
    snprintf(directory, sizeof directory, "%s/authz-c-tests-XXXXXX", temporary ? temporary : "/tmp");
    REQUIRE(getcwd(home, sizeof home) && mkdtemp(directory) && chdir(directory) == 0);

    alarm(DEADLOCK_SECONDS);
    run();

    CHECK(chdir(home) == 0);
    CHECK(nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}

int main(int argc, char **argv)
{
    unsigned passed = 0, failed = 0;
    for (size_t i = 0; i < test_count; i++) {
        if (argc > 1 && !contains(tests[i].name, argv[1]))
            continue;
        running = tests[i].name;
        running_failed = false;
        run_in_empty_directory(tests[i].run);
        if (running_failed)
            failed++;
        else
            passed++;
    }
    printf("%u passed, %u failed\n", passed, failed);
    return passed && !failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
