// The program `qtarget`. The command itself is a function, which qtarget-mpi and Python also call.
#include "cli/command.hpp"

int main(int argc, char** argv) { return qtarget::cli::run_command(argc, argv); }
