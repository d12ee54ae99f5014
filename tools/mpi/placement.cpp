#include "mpi/placement.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <fstream>
#include <vector>

#include "execution/cores.hpp"
#include "qtarget/detail/instruction_set.hpp"
#include "qtarget/error.hpp"

namespace qtarget::mpi {
namespace {

int over_all_ranks(int own, MPI_Op operation) {
  int combined = 0;
  MPI_Allreduce(&own, &combined, 1, MPI_INT, operation, MPI_COMM_WORLD);
  return combined;
}

/// Whether a word of Open MPI's command line or environment chooses the cores of a rank. `--map-by`
/// does so only with PE or a rankfile, and otherwise leaves the default binding.
bool chooses_binding(std::string word) {
  for (char& c : word) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  const auto names = [name = word.substr(0, word.find('='))](const char* ending) {
    return name.ends_with(ending);
  };
  const auto holds = [&](const char* part) { return word.find(part) != std::string::npos; };
  return std::ranges::any_of(std::array{"-bind-to", "-cpu-set", "-cpu-list", "-rankfile",
                                        "_binding_policy", "_cpu_set", "_cpu_list", "_rankfile"},
                             names) ||
         std::ranges::any_of(std::array{":pe=", ":pe-list=", "rankfile:"}, holds);
}

/// Open MPI 4 passes its options on to the ranks in the environment. Version 5 does not, so the
/// launcher's own command line and environment are read too.
bool sees_chosen_binding() {
  const std::string launcher = fmt::format("/proc/{}/", getppid());
  for (const std::string& file :
       {std::string("/proc/self/environ"), launcher + "cmdline", launcher + "environ"}) {
    std::ifstream words(file);
    for (std::string word; std::getline(words, word, '\0');) {
      if (chooses_binding(word)) return true;
    }
  }
  return false;
}

/// Unasked, Open MPI binds a rank to one core or socket, which would leave the rest of the machine
/// idle. The rank then takes the cores of its launcher. A binding that the user chose stands, and
/// so does that of any other launcher, such as srun.
void undo_default_binding() {
  const bool chosen = over_all_ranks(sees_chosen_binding() ? 1 : 0, MPI_MAX) != 0;
  const bool by_open_mpi = std::getenv("OMPI_MCA_orte_bound_at_launch") != nullptr ||
                           std::getenv("PRTE_LAUNCHED") != nullptr;
  if (by_open_mpi && !chosen) detail::use_cores_of_parent();
}

/// The cores that this rank may run on, dealt among the ranks that may run on any of them.
Count share_of_cores(const std::vector<int>& cores) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int place = 0, neighbours = 0;
  MPI_Comm_rank(machine, &place);
  MPI_Comm_size(machine, &neighbours);
  // Each rank of the machine gives one flag for each core.
  const int width = over_all_ranks(cores.back() + 1, MPI_MAX);
  std::vector<char> own(width), all(own.size() * neighbours);
  for (const int core : cores) own[core] = 1;
  MPI_Allgather(own.data(), width, MPI_CHAR, all.data(), width, MPI_CHAR, machine);
  MPI_Comm_free(&machine);

  int earlier = 0, later = 0;
  for (int other = 0; other < neighbours; ++other) {
    const auto shared = [&](int core) { return all[other * own.size() + core] != 0; };
    if (other != place && std::ranges::any_of(cores, shared)) ++(other < place ? earlier : later);
  }
  return std::max<Count>(1, (std::ssize(cores) + later) / (earlier + 1 + later));
}

/// Rounding differs between instruction sets, so results would depend on which rank had which job.
std::string agree_on_instructions() {
  int own = -1;
  try {
    own = static_cast<int>(detail::widest_instruction_set());
  } catch (const InputError&) {
    // The run meets this error again, and reports it.
  }
  const int narrowest = over_all_ranks(own, MPI_MIN);
  const int widest = over_all_ranks(own, MPI_MAX);
  if (narrowest == widest || narrowest < 0) return {};
  const std::string name(name_of(static_cast<detail::InstructionSet>(narrowest)));
  setenv("QTARGET_INSTRUCTIONS", name.c_str(), 1);
  return fmt::format("the ranks have different instruction sets, so all use {}", name);
}

}  // namespace

Count Placement::threads(Count asked) const {
  return asked == 0 ? cores : std::min(asked, detail::available_threads(0));
}

std::vector<std::string> Placement::warnings(Count asked) const {
  std::vector<std::string> all;
  if (!instructions_warning.empty()) all.push_back(instructions_warning);
  if (asked > fewest_usable_cores) {
    all.push_back(fmt::format(
        "threads: a rank uses {} and not {}, since it may run on no more cores than that; if the "
        "machine has more, give mpirun --bind-to none, or srun --cpus-per-task",
        fewest_usable_cores, asked));
  }
  return all;
}

Placement find_placement() {
  Placement placement;
  MPI_Comm_rank(MPI_COMM_WORLD, &placement.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &placement.ranks);
  undo_default_binding();
  const std::vector<int> cores = detail::usable_cores();
  placement.cores = share_of_cores(cores);
  placement.fewest_usable_cores = over_all_ranks(static_cast<int>(cores.size()), MPI_MIN);
  placement.instructions_warning = agree_on_instructions();
  return placement;
}

}  // namespace qtarget::mpi
