/* Reads an svnserve's dynamic symbols, to see that it asks only what our library answers. */

#include "program.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define NOT_A_PROGRAM "it is a script, or not a program for this machine"

static const char *const answered[] = {
    "svn_repos_authz_initialize", "svn_repos_authz_read4", "svn_repos_authz_check_access"};
enum { ANSWERED = sizeof answered / sizeof *answered };

typedef struct {
    const char *bytes;
    size_t size;
} image;

/* NULL unless the whole range is in the file. */
static const void *part(image file, size_t offset, size_t size)
{
    return offset <= file.size && size <= file.size - offset ? file.bytes + offset : NULL;
}

static const char *imports_problem(image file, const ElfW(Shdr) *table, const ElfW(Shdr) *strings)
{
    const ElfW(Sym) *symbols = part(file, table->sh_offset, table->sh_size);
    const char *names = part(file, strings->sh_offset, strings->sh_size);
    if (!symbols || !names || !strings->sh_size || names[strings->sh_size - 1])
        return NOT_A_PROGRAM;
    unsigned found = 0;
    for (size_t i = 0; i < table->sh_size / sizeof *symbols; i++) {
        if (symbols[i].st_name >= strings->sh_size)
            return NOT_A_PROGRAM;
        const char *name = names + symbols[i].st_name;
        if (strncmp(name, "svn_", 4) != 0 || !strstr(name, "authz"))
            continue;
        if (symbols[i].st_shndx != SHN_UNDEF)
            return "libsvn is statically linked into it";
        size_t known = 0;
        while (known < ANSWERED && strcmp(name, answered[known]) != 0)
            known++;
        if (known == ANSWERED)
            return "it is an unknown svnserve, which uses other access functions of libsvn";
        found |= 1u << known;
    }
    if (found != (1u << ANSWERED) - 1)
        return "it is a static or unknown svnserve, which lacks libsvn's shared access functions";
    return NULL;
}

static const char *image_problem(image file)
{
    const ElfW(Ehdr) *header = part(file, 0, sizeof *header);
    if (!header || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 ||
        header->e_ident[EI_CLASS] != (sizeof(void *) == 8 ? ELFCLASS64 : ELFCLASS32))
        return NOT_A_PROGRAM;
    const ElfW(Shdr) *sections = part(file, header->e_shoff, header->e_shnum * sizeof *sections);
    if (!sections)
        return NOT_A_PROGRAM;
    for (size_t i = 0; i < header->e_shnum; i++)
        if (sections[i].sh_type == SHT_DYNSYM && sections[i].sh_link < header->e_shnum)
            return imports_problem(file, &sections[i], &sections[sections[i].sh_link]);
    return "it is statically linked";
}

const char *program_problem(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode) || status.st_size == 0)
        return NOT_A_PROGRAM;
    if ((status.st_mode & S_ISUID && status.st_uid != getuid()) ||
        (status.st_mode & S_ISGID && status.st_gid != getgid()))
        return "it is set-user-ID or set-group-ID, so the system would not preload our library";
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return strerror(errno);
    size_t size = (size_t)status.st_size;
    void *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (bytes == MAP_FAILED)
        return strerror(errno);
    const char *problem = image_problem((image){bytes, size});
    munmap(bytes, size);
    return problem;
}
