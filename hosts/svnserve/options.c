/* Our options among svnserve's. Both the launcher and the preloaded library read them. */

#include "options.h"

#include <stdlib.h>
#include <string.h>

static char no_effect[] = "--client-speed=0";

static const char *const long_with_value[] = {
    "--block-read",        "--cache-fulltexts",   "--cache-nodeprops", "--cache-revprops",
    "--cache-txdeltas",    "--client-speed",      "--compression",     "--config-file",
    "--listen-host",       "--listen-port",       "--log-file",        "--max-request-size",
    "--max-response-size", "--memory-cache-size", "--max-threads",     "--min-threads",
    "--pid-file",          "--tunnel-user",       "--root",            NULL,
};

/* The word after such an option is svnserve's, even if it is spelt like one of ours. */
static bool is_followed_by_value(const char *word)
{
    if (word[0] == '-' && word[1] != '-') {
        const char *letter = strpbrk(word, "rcM");
        return letter && !letter[1];
    }
    for (const char *const *name = long_with_value; *name; name++)
        if (strcmp(word, *name) == 0)
            return true;
    return false;
}

static bool take_flag(gate_options *options, const char *word)
{
    if (strcmp(word, "--extended") == 0)
        options->policy.flags |= AUTHZ_OPTION_EXTENDED;
    else if (strcmp(word, "--ignore-case") == 0)
        options->policy.flags |= AUTHZ_OPTION_IGNORE_CASE;
    else if (strcmp(word, "--log-grants") == 0)
        options->logs_grants = true;
    else if (strcmp(word, GATE_PROOF) == 0)
        options->has_proof = true;
    else
        return false;
    return true;
}

static bool is_named(const char *word, const char *name)
{
    size_t length = strlen(name);
    return strncmp(word, name, length) == 0 && (!word[length] || word[length] == '=');
}

const char *options_take(gate_options *options, int count, char **arguments)
{
    const char **domains = calloc((size_t)count, sizeof *domains);
    if (!domains)
        abort();
    *options = (gate_options){.policy = {.size = sizeof options->policy, .user_domains = domains}};
    options->policy.flags = AUTHZ_OPTION_HOST_SVNSERVE;
    for (int i = 1; i < count; i++) {
        const char *word = arguments[i], **value = NULL;
        if (is_named(word, "--encoding"))
            value = &options->policy.encoding;
        else if (is_named(word, "--user-domain"))
            value = &domains[options->policy.user_domain_count++];
        else if (is_named(word, "--svnserve"))
            value = &options->svnserve;
        else if (!take_flag(options, word)) {
            options->wants_help |= strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
            if (is_named(word, "--log-file"))
                options->log_file = strchr(word, '=') ? strchr(word, '=') + 1 : arguments[i + 1];
            i += is_followed_by_value(word);
            continue;
        }
        arguments[i] = no_effect;
        if (!value)
            continue;
        const char *equals = strchr(word, '=');
        *value = equals ? equals + 1 : arguments[++i];
        if (!*value || !**value || **value == '-')
            return word;
        arguments[i] = no_effect;
    }
    return NULL;
}
