/* A program by itself. The build names it in PROGRAM. */
#include "programs.h"

int main(int argc, char **argv)
{
    return PROGRAM(argc, argv);
}
