// The command, with a run's jobs spread over MPI ranks.
#include <fmt/format.h>

#include "cli/command.hpp"
#include "mpi/dispatcher.hpp"
#include "mpi/worker_rank.hpp"

namespace qtarget::mpi {
namespace {

int run_as_owner(int argc, const char* const* argv, Channel& channel, const Placement& placement) {
  Dispatcher dispatcher(channel, placement.ranks);
  const auto run = [&](std::string_view job, const Experiment& experiment, Control control) {
    for (const std::string& warning : placement.warnings(control.threads)) control.warn(warning);
    control.threads = placement.threads(control.threads);
    dispatcher.start();
    return detail::run(detail::command_called(job), experiment, control,
                       placement.ranks > 1 ? &dispatcher : nullptr);
  };
  const int code = cli::run_command(
      argc, argv, {.run = run, .launcher = fmt::format("mpirun -n {} ", placement.ranks)});
  dispatcher.finish();
  return code;
}

int run_rank(int argc, const char* const* argv) {
  const Placement placement = find_placement();
  Channel channel;
  if (placement.rank == owner) return run_as_owner(argc, argv, channel, placement);
  work_for_owner(argc, argv, channel, placement);
  return 0;  // So that mpirun passes on the owner's code.
}

}  // namespace
}  // namespace qtarget::mpi

int main(int argc, char** argv) {
  int support = 0, code = 1;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &support);
  if (support >= MPI_THREAD_SERIALIZED) {
    code = qtarget::mpi::run_rank(argc, argv);
  } else {
    fmt::print(stderr, "error: this MPI lacks MPI_THREAD_SERIALIZED; use one built for threads\n");
  }
  MPI_Finalize();
  return code;
}
