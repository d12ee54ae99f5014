#include "execution/cores.hpp"

#ifdef __linux__
#include <sched.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <numeric>
#include <thread>

namespace qtarget::detail {

std::vector<int> usable_cores() {
  std::vector<int> cores;
#ifdef __linux__
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    for (int core = 0; core < CPU_SETSIZE; ++core) {
      if (CPU_ISSET(core, &allowed)) cores.push_back(core);
    }
    return cores;
  }
#endif
  cores.resize(std::max(1U, std::thread::hardware_concurrency()));
  std::iota(cores.begin(), cores.end(), 0);
  return cores;
}

void use_cores_of_parent() {
#ifdef __linux__
  if (cpu_set_t allowed; sched_getaffinity(getppid(), sizeof allowed, &allowed) == 0) {
    sched_setaffinity(0, sizeof allowed, &allowed);
  }
#endif
}

Count available_threads(Count asked) {
  const Count cores = std::ssize(usable_cores());
  return asked > 0 ? std::min(asked, cores) : cores;
}

}  // namespace qtarget::detail
