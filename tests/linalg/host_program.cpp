#include "host_program.hpp"

#include <Eigen/Core>

void set_cache_sizes_of_host_program(std::ptrdiff_t l1, std::ptrdiff_t l2, std::ptrdiff_t l3) {
  Eigen::setCpuCacheSizes(l1, l2, l3);
}
