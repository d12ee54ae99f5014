#include "mpi/placement.hpp"

#include <fmt/core.h>
#include <mpi.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "qtarget/detail/instruction_set.hpp"
#include "qtarget/error.hpp"

namespace qtarget::mpi {
namespace {

/// Unasked, Open MPI binds a rank to one core or socket, which would leave the rest of the machine
/// idle. The rank then takes the cores of its launcher. A binding that the user chose stands.
void undo_default_binding() {
  if (std::getenv("OMPI_MCA_orte_bound_at_launch") == nullptr) return;
  for (const char* choice :
       {"OMPI_MCA_hwloc_base_binding_policy", "OMPI_MCA_rmaps_base_mapping_policy",
        "OMPI_MCA_hwloc_base_cpu_list", "OMPI_MCA_hwloc_base_cpu_set", "OMPI_MCA_orte_rankfile"}) {
    if (std::getenv(choice) != nullptr) return;
  }
  if (cpu_set_t all; sched_getaffinity(getppid(), sizeof all, &all) == 0) {
    sched_setaffinity(0, sizeof all, &all);
  }
}

/// The cores that this rank may run on, dealt among the ranks that may run on any of them.
Count share_of_cores() {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int place = 0, neighbours = 0;
  MPI_Comm_rank(machine, &place);
  MPI_Comm_size(machine, &neighbours);
  cpu_set_t own{};
  sched_getaffinity(0, sizeof own, &own);
  std::vector<cpu_set_t> all(neighbours);
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, machine);
  MPI_Comm_free(&machine);

  int earlier = 0, later = 0;
  for (int other = 0; other < neighbours; ++other) {
    CPU_AND(&all[other], &all[other], &own);
    if (other != place && CPU_COUNT(&all[other]) > 0) ++(other < place ? earlier : later);
  }
  return std::max(1, (CPU_COUNT(&own) + later) / (earlier + 1 + later));
}

/// Rounding differs between instruction sets, so results would depend on which rank had which job.
std::string agree_on_instructions() {
  int own = -1;
  try {
    own = static_cast<int>(detail::widest_instruction_set());
  } catch (const InputError&) {
    // The run meets this error again, and reports it.
  }
  int narrowest = 0, widest = 0;
  MPI_Allreduce(&own, &narrowest, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  MPI_Allreduce(&own, &widest, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  if (narrowest == widest || narrowest < 0) return {};
  const std::string name(name_of(static_cast<detail::InstructionSet>(narrowest)));
  setenv("QTARGET_INSTRUCTIONS", name.c_str(), 1);
  return fmt::format("the ranks have different instruction sets, so all use {}", name);
}

}  // namespace

Placement find_placement() {
  Placement placement;
  MPI_Comm_rank(MPI_COMM_WORLD, &placement.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &placement.ranks);
  undo_default_binding();
  placement.cores = share_of_cores();
  placement.warning = agree_on_instructions();
  return placement;
}

}  // namespace qtarget::mpi
