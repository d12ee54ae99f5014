// The real mpirun, on this machine's shared memory.
#include "execution/cores.hpp"
#include "resume/process.hpp"

#ifndef QTARGET_MPI

TEST_CASE("MPI") { WARN("MPI is not found, so qtarget-mpi is not built and not tested"); }

#else

using namespace qtarget::testing;

namespace {

/// These settings suit Open MPI 4 and 5, and need no ssh.
const std::string mpirun =
    "env OMPI_MCA_plm_rsh_agent=false OMPI_MCA_odls_base_sigkill_timeout=0 " +
    shell_quoted(MPIRUN) + " --allow-run-as-root --mca pml ob1 --mca btl self,vader";
const std::string crowded = mpirun + " --oversubscribe";

std::string ranks(int count, const std::string& arguments, const std::string& options = "") {
  return " -n " + std::to_string(count) + options + " " + shell_quoted(QTARGET_MPI) + arguments;
}

/// Two ranks that run different commands. A script chooses between them, because the mpirun of
/// Debian 13 crashes on any list of programs that is separated by a colon.
std::string unlike_ranks(const Scratch& folder, const std::string& first, const std::string& second,
                         const std::string& setting_of_second = "") {
  const std::string start = " exec " + shell_quoted(QTARGET_MPI);
  folder.write("by_rank", "[ $OMPI_COMM_WORLD_RANK = 0 ] &&" + start + first + "\n" +
                              setting_of_second + "\n" + start + second);
  return " -n 2 sh by_rank";
}

void run_plainly(const Scratch& folder, const std::string& arguments,
                 const std::string& setting = "") {
  Process(folder, shell_quoted(QTARGET_COMMAND) + arguments + " --out expected", setting).succeed();
}

long timing_figure(const std::filesystem::path& folder, const std::string& key) {
  const std::string text = contents_of(folder / "timing.json");
  return std::stol(text.substr(text.find(':', text.find(key)) + 1));
}

void check_said_once(const std::string& errors, const std::string& words) {
  CHECK_THAT(errors, contains(words));
  CHECK(errors.find(words) == errors.rfind(words));
}

}  // namespace

TEST_CASE("any number of ranks gives the plain command's bytes") {
  const std::string name = GENERATE("tabular", "dataset", "wide", "tuned", "tuned_problems");
  const Scratch folder;
  run_plainly(folder, study_arguments(name));
  for (const int count : {1, 2, 3}) {
    CAPTURE(name, count);
    const std::string out = std::to_string(count);
    const char* threads = count == 2 ? " --threads 2" : "";
    Process(folder, crowded + ranks(count, study_arguments(name) + threads + " --out " + out))
        .succeed();
    check_same_results(folder / out, folder / "expected");
    if (name == "tabular" || name == "tuned")
      CHECK((timing_figure(folder / out, "remote_jobs") > 0) == (count > 1));
  }
}

TEST_CASE("a run goes on after a rank is killed or stopped, with any number of ranks") {
  const Scratch folder;
  const std::string arguments = study_arguments("tabular") + " --set run.seeds=20";
  run_plainly(folder, arguments);
  const std::string resuming = arguments + " --out out --resume";
  folder.write("noting", "echo $$ > rank$OMPI_COMM_WORLD_RANK; echo $PPID > launcher; exec \"$@\"");
  for (const auto& blow : {std::pair("rank1", SIGKILL),
                           {"rank0", SIGKILL},
                           {"rank2", SIGTERM},
                           {"launcher", SIGTERM}}) {
    const auto stamp = [&] {
      std::error_code absent;
      return last_write_time(folder / "out/checkpoint", absent);
    };
    auto last = stamp();
    Process process(folder, crowded + ranks(3, resuming, " sh noting"));
    for (int saves = 0; saves < 5 && process.running(); sleep_seconds(0.002)) {
      saves += std::exchange(last, stamp()) != stamp();
    }
    REQUIRE(process.running());
    kill(std::stoi(contents_of(folder / blow.first)), blow.second);
    CHECK(process.wait() != 0);
    CHECK(!exists(folder / "out/summary.json"));
  }
  Process(folder, crowded + ranks(2, resuming)).succeed();
  check_same_results(folder / "out", folder / "expected");
}

TEST_CASE("the launcher's default binding is undone, and a chosen one stands with a warning") {
  const Scratch folder;
  const qtarget::Count cores = qtarget::detail::available_threads(0);
  const std::string arguments = study_arguments("dataset") + " --threads " + std::to_string(cores);
  const auto [mapping, binding] = GENERATE(table<std::string, std::string>(
      {{"", " --bind-to hwthread"},
       {" --map-by ppr:1:node", " --use-hwthread-cpus --map-by slot:PE=1"}}));
  CAPTURE(mapping, binding);
  Process by_default(folder, mpirun + mapping + ranks(1, arguments + " --out default"));
  by_default.succeed();
  CHECK(timing_figure(folder / "default", "threads") == cores);
  CHECK_THAT(by_default.errors(), !contains("threads"));

  Process bound(folder, mpirun + binding + ranks(1, arguments + " --out bound"));
  bound.succeed();
  CHECK(timing_figure(folder / "bound", "threads") == 1);
  if (cores > 1) check_said_once(bound.errors(), "threads: a rank uses 1 and not");
}

TEST_CASE("bad input is reported once, with exit code 2") {
  const Scratch folder;
  const std::string fault = GENERATE("gamma=7", "run.theta0=[1]");
  Process process(folder, crowded + ranks(3, study_arguments("dataset") + " --set " + fault));
  CHECK(process.wait() == 2);
  check_said_once(process.errors(), "error: ");
}

TEST_CASE("a rank that reads another config, or none, is named") {
  const Scratch folder;
  const std::string arguments = study_arguments("exploring") + " --set run.samples=1e13";
  const auto errors_with = [&](const std::string& others) {
    Process process(folder, crowded + unlike_ranks(folder, arguments, others));
    CHECK(process.wait() == 2);
    return process.errors();
  };
  CHECK_THAT(errors_with(arguments + " --set gamma=0.5"), contains("gamma was 0.5"));
  check_said_once(errors_with(" compare absent.yaml"), "rank 1: absent.yaml");
}

TEST_CASE("ranks with different instruction sets all use the narrowest") {
  const Scratch folder;
  const std::string narrow = "export QTARGET_INSTRUCTIONS=plain";
  run_plainly(folder, study_arguments("whole_model"), narrow);
  const std::string arguments = study_arguments("whole_model") + " --out out";
  Process(folder, crowded + unlike_ranks(folder, arguments, arguments, narrow)).succeed();
  check_same_results(folder / "out", folder / "expected");
}

#endif
