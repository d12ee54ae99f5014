#include "cli/command.hpp"

int main(int argc, char** argv) { return qtarget::cli::run_command(argc, argv); }
