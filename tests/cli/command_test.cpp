#include <sstream>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/shell.hpp"
#include "qtarget/error.hpp"
#include "results/layout.hpp"

using namespace qtarget::testing;

namespace {

/// A shell with small.yaml in it.
struct RunPlan : Shell {
  RunPlan() {
    write("small.yaml", R"(
environment: {type: garnet, states: 5, actions: 2, branching: 2}
gamma: 0.8
agents: [{type: dlql, alpha: 0.1}, {type: geometric, lambda: 0.5}]
run: {samples: 2000, seeds: 4, records: 5})");
  }
};

const std::string examples = QTARGET_SOURCE_DIR "/docs/examples/";

}  // namespace

TEST_CASE_METHOD(RunPlan, "with --json a command prints its summary alone and writes no file") {
  const std::string command = GENERATE("train", "solve", "compare", "certify --seconds 0.2");
  const auto summary = json("qtarget " + command + " small.yaml");
  CHECK(summary["format"] == 1);
  CHECK(summary["agents"].size() == 2);
  CHECK(summary["agents"][0]["sampled"].is_null() != (command == "train" || command == "compare"));
  CHECK(output("ls") == "small.yaml\n");
}

TEST_CASE_METHOD(RunPlan, "each run without --out gets a new folder, and a refused one gets none") {
  refusal("qtarget compare small.yaml --set 'run.theta0=[1]'");
  CHECK(!exists(path() / "results"));
  CHECK_THAT(output("qtarget compare small.yaml"), contains("results/small-compare-001"));
  CHECK_THAT(output("qtarget compare small.yaml"), contains("results/small-compare-002"));
  CHECK_THAT(output("qtarget compare small.yaml --resume"), contains("results/small-compare-002"));
  for (const char* file :
       {"summary.json", "curves.csv", "weights.csv", "report.html", "config.yaml"}) {
    CHECK(exists(path() / "results/small-compare-001" / file));
  }
}

TEST_CASE_METHOD(RunPlan, "an earlier result is replaced only with --overwrite") {
  output("qtarget solve small.yaml --out a");
  CHECK_THAT(refusal("qtarget train small.yaml --out a"), contains("--overwrite"));
  CHECK(json("qtarget report a")["command"] == "solve");
  output("qtarget train small.yaml --out a --overwrite");
  CHECK(json("qtarget report a")["command"] == "train");
}

TEST_CASE_METHOD(Shell, "a result's folder reproduces the run without the original files") {
  output("cp '" + examples +
         "'machine.* . && qtarget compare machine.yaml --set run.seed=7 --out a");
  CHECK(output("rm machine.* && qtarget compare a --json") ==
        contents_of(path() / "a/summary.json"));
}

TEST_CASE_METHOD(RunPlan, "report draws the same page and prints the same table again") {
  const std::string first = output("qtarget compare small.yaml --out a");
  const std::string page = contents_of(path() / "a/report.html");
  const std::string second = output("rm a/report.html && qtarget report a");
  CHECK(contents_of(path() / "a/report.html") == page);
  CHECK(second.substr(0, second.rfind("\n\n")) == first.substr(0, first.rfind("\n\n")));
}

TEST_CASE_METHOD(RunPlan, "exported tables give the same fixed point") {
  output("qtarget export small.yaml --out tables");
  CHECK(json("qtarget solve tables/config.yaml")["fixed_point"]["theta"] ==
        json("qtarget solve small.yaml")["fixed_point"]["theta"]);
  refusal("qtarget export small.yaml --out tables");
}

TEST_CASE_METHOD(RunPlan, "saved weights can be scored and started from") {
  output("qtarget solve small.yaml --set 'agents=[pqvi]' --set run.boundaries=300 --out a");
  const auto evaluation = json("qtarget evaluate small.yaml a/weights.csv");
  CHECK(evaluation["scores"][0]["policy_value"] == near(evaluation["optimal_value"], 1e-9));
  CHECK(json("qtarget evaluate a") == evaluation);
  const auto warm =
      json("qtarget solve small.yaml --set run.theta0=a/weights.csv --set run.boundaries=1");
  CHECK(warm["agents"][0]["reference"]["error"] < 1e-9);
}

TEST_CASE_METHOD(RunPlan, "check passes a built-in environment") {
  CHECK(json("qtarget check small.yaml --samples 1e4")["passed"] == true);
}

TEST_CASE_METHOD(Shell, "init writes a config that is read, and keeps an existing one") {
  output("qtarget init && qtarget check quickstart.yaml --samples 1e4");
  CHECK(contents_of(path() / "quickstart.yaml") ==
        contents_of(QTARGET_SOURCE_DIR "/configs/quickstart.yaml"));
  CHECK_THAT(refusal("qtarget init"), contains("exists already"));
  CHECK(output("qtarget init --out -") == contents_of(path() / "quickstart.yaml"));
  CHECK_THAT(output("qtarget init --list"), contains("quickstart  "));
  CHECK(output("qtarget init studies/baird --out -") ==
        contents_of(QTARGET_SOURCE_DIR "/configs/studies/baird.yaml"));
}

TEST_CASE_METHOD(Shell, "every command has help that fits the page, with examples") {
  CHECK_THAT(output("qtarget --version"), contains("qtarget 0."));
  for (const std::string command : {"", "compare", "train", "solve", "certify", "check", "evaluate",
                                    "tune", "export", "report", "list", "init", "schema"}) {
    const std::string help = output("qtarget " + command + " --help");
    CHECK_THAT(help, contains("Examples:\n  qtarget " + command));
    std::istringstream lines(help);
    for (std::string line; std::getline(lines, line);) {
      INFO(line);
      CHECK(qtarget::detail::display_width(line) <= 100);
    }
  }
}

TEST_CASE_METHOD(RunPlan, "a bad command line exits with 2 and says what to do") {
  const auto [arguments, message] = GENERATE(table<std::string, std::string>({
      {"", "a command is needed"},
      {"compair small.yaml", "unknown command 'compair'; did you mean 'compare'?"},
      {"--json solve small.yaml", "'--json' must follow a command"},
      {"solve", "solve: needs a CONFIG"},
      {"solve small.yaml other.yaml", "did not expect 'other.yaml'"},
      {"solve small.yaml --thread 2", "did you mean '--threads'?"},
      {"solve small.yaml --threads -1", "--threads: must be in [0, 4096], not -1"},
      {"solve small.yaml --out ''", "must not be empty"},
      {"solve small.yaml --out small.yaml", "small.yaml"},
      {"solve absent.yaml", "absent.yaml"},
      {"solve small.yaml --set gamma=1", "--set gamma=1: gamma:"},
      {"certify small.yaml --seconds nan", "--seconds: must be a finite number"},
      {"certify small.yaml --matrices small.yaml", "--matrices goes without a config"},
      {"evaluate small.yaml", "needs WEIGHTS"},
      {"report .", "has no summary.json"},
      {"init quikstart", "did you mean 'quickstart'?"},
  }));
  CHECK_THAT(refusal("qtarget " + arguments), contains(message));
}

TEST_CASE_METHOD(RunPlan, "a failed write exits with 1") {
  const Done full = run("qtarget solve small.yaml --json > /dev/full");
  CHECK(full.code == 1);
  CHECK_THAT(full.err, contains("cannot write to standard output"));
  CHECK(run("ulimit -f 8; qtarget solve small.yaml --out a").code == 1);
  CHECK(!exists(path() / "a/summary.json"));
}

TEST_CASE_METHOD(RunPlan, "a signal stops a run with 130 and the command that resumes it") {
  const std::string signal = GENERATE("INT", "TERM");
  const std::string command = "qtarget train small.yaml --set 'run={samples: 1e13}' --out a";
  // The shell would have its background job ignore SIGINT.
  const std::string heeding_sigint =
      "python3 -c 'import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); "
      "os.execvp(sys.argv[1], sys.argv[1:])' ";
  const Done done = run(heeding_sigint + command +
                        " --overwrite &\nuntil [ -d a ] || ! kill -0 $!; do sleep 0.05; done\n" +
                        "kill -" + signal + " $!; wait $!");
  CHECK(done.code == 130);
  CHECK_THAT(done.err, contains("To resume:\n  " + command + " --resume\n"));
  CHECK(!exists(path() / "a/summary.json"));
}

TEST_CASE_METHOD(RunPlan, "a SIGINT that the parent ignores stays ignored") {
  // The signal comes again and again, until the run has ended.
  output(
      "trap '' INT; qtarget train small.yaml --set 'run={samples: 2e6}' --out a &\n"
      "until [ -e a/summary.json ] || ! kill -INT $!; do sleep 0.01; done; wait $!");
  CHECK(exists(path() / "a/summary.json"));
}

TEST_CASE_METHOD(RunPlan, "more threads than cores are lowered, with a warning") {
  CHECK_THAT(run("qtarget train small.yaml --threads 1000").err, contains("and not 1000, since"));
  CHECK_THAT(run("qtarget train small.yaml --threads 1").err, !contains("threads"));
}

TEST_CASE_METHOD(RunPlan, "resuming with another config is refused, naming the change") {
  output("qtarget train small.yaml --out a");
  CHECK_THAT(refusal("qtarget train small.yaml --out a --resume --set gamma=0.7"),
             contains("gamma was 0.8 and is now 0.7"));
}

TEST_CASE_METHOD(RunPlan, "another program can offer the command, and carry out its runs") {
  const std::string config = path() / "small.yaml";
  const char* words[] = {"other", "train", config.c_str(), "--threads", "03", "--json"};
  std::string seen;
  const qtarget::cli::Hooks hooks{
      .extend = [&](qtarget::Registry&) { seen = "extended, then "; },
      .run = [&](std::string_view job, const auto&, const auto& control) -> qtarget::Result {
        seen += std::string(job) + " on " + std::to_string(control.threads);
        throw qtarget::Cancelled();
      }};
  CHECK(qtarget::cli::run_command(std::size(words), words, hooks) == 130);
  CHECK(seen == "extended, then train on 3");
}

TEST_CASE("the progress bar gives the share that is done, and the time left once that is known") {
  using qtarget::cli::progress_line;
  CHECK(progress_line({}).ends_with("░   0%"));
  CHECK(progress_line({.done = 0.5, .seconds_left = 64.2}).ends_with("░  50%  1 min 05 s left"));
  CHECK(progress_line({.done = 1, .seconds_left = 7260}).ends_with("█ 100%  2 h 01 min left"));
}

TEST_CASE_METHOD(Shell, "the example table has the values that its Bellman equations give") {
  // Run when new and repair when worn: V = 10 + 0.9(0.7V + 0.3(−5 + 0.9V)), so V = 8.65/0.127.
  const auto summary = json("qtarget solve '" + examples + "machine.yaml'");
  CHECK(summary["fixed_point"]["theta"][0] == near(8.65 / 0.127, 1e-9));
}

TEST_CASE_METHOD(Shell, "the example program sets its agent beside a twin") {
  CHECK_THAT(output("'" EXAMPLE_PROGRAM "'"), contains("geometric") && contains("off twin"));
}

TEST_CASE_METHOD(Shell, "the example plug-in adds an environment, features and an agent") {
  output("cp '" EXAMPLE_PLUGIN "' mine.so && cp '" + examples + "corridor.yaml' .");
  CHECK_THAT(refusal("qtarget compare corridor.yaml"), contains("unknown features 'thermometer'"));
  CHECK_THAT(output("qtarget list --plugin mine.so"), contains("corridor: five cells"));
  CHECK_THAT(output("qtarget schema --plugin mine.so"), contains("\"anchored\""));
  CHECK(json("qtarget check corridor.yaml --plugin mine.so --samples 1e4")["passed"] == true);

  const std::string compare =
      "qtarget compare corridor.yaml --plugin mine.so --set run.samples=200";
  const auto sampled = json(compare)["agents"];
  const auto full = json(compare + " --set 'agents.*.batch=full'")["agents"][3];
  for (std::size_t i = 0; i < 10; ++i) {
    // Without its pull it is the periodic agent, and with a full batch it is its twin.
    CHECK(sampled[2]["sampled"]["theta_mean"][i] == near(sampled[0]["sampled"]["theta_mean"][i]));
    CHECK(full["sampled"]["theta_mean"][i] == near(full["reference"]["theta"][i]));
  }
}

TEST_CASE_METHOD(RunPlan, "what is no plug-in for this version is refused before it registers") {
  CHECK_THAT(refusal("qtarget list --plugin '" OUTDATED_PLUGIN "'"),
             contains("built for plug-in interface version 0, and this qtarget has version 2"));
  CHECK_THAT(refusal("qtarget list --plugin small.yaml"), contains("cannot be loaded"));
  CHECK_THAT(refusal("qtarget list --plugin libm.so.6"), contains("there is no such file"));
  CHECK_THAT(refusal("qtarget list --plugin '" EXAMPLE_PLUGIN "' --plugin '" EXAMPLE_PLUGIN "'"),
             contains("'corridor' already"));
}
