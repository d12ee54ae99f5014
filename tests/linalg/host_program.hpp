// Stands for a program that uses Eigen itself, and is compiled without the library's settings.
#pragma once

#include <cstddef>

void set_cache_sizes_of_host_program(std::ptrdiff_t l1, std::ptrdiff_t l2, std::ptrdiff_t l3);
