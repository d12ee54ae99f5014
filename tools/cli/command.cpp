#include "cli/command.hpp"

#include <fmt/format.h>

#include <new>

#include "cli/arguments.hpp"
#include "cli/console.hpp"
#include "cli/init.hpp"
#include "cli/interrupts.hpp"
#include "cli/out_folder.hpp"
#include "io/files.hpp"
#include "qtarget/qtarget.hpp"
#include "results/formats.hpp"

namespace qtarget::cli {
namespace {

using std::filesystem::path;

constexpr int done_exit = 0, failure_exit = 1, bad_input_exit = 2;

/// The path that was given or, if that is a result's folder, the file `name` within it.
path file_or_file_within(const path& given, const char* name) {
  return is_directory(given) && exists(given / name) ? given / name : given;
}

Registry registry_of(const Request& request, const Hooks& hooks) {
  Registry types = builtin_registry();
  if (hooks.extend) hooks.extend(types);
  for (const std::string& plugin : request.plugins) load_plugin(plugin, types);
  return types;
}

/// One request, carried out.
struct Command {
  const Request& request;
  const Hooks& hooks;
  Console& console;
  Interrupts& interrupts;

  int execute() const {
    const std::string& name = request.command;
    if (name == "check") return check_problem();
    if (name.empty()) {
      print(request.answer);
    } else if (name == "list") {
      print(list_types(registry_of(request, hooks), request.subject));
    } else if (name == "schema") {
      print(config_schema(registry_of(request, hooks)));
    } else if (name == "init") {
      init(request);
    } else if (name == "report") {
      redraw_report();
    } else if (name == "evaluate") {
      evaluate_weights();
    } else if (name == "export") {
      export_tables();
    } else {
      run();
    }
    return done_exit;
  }

  Control control(const path& out) const {
    return {.threads = request.threads,
            .out = out,
            .resume = request.resume,
            .overwrite = request.overwrite,
            .seconds = request.seconds,
            .progress = [this](const Progress& progress) { console.show(progress); },
            .cancelled = [this] { return interrupts.received(); },
            .warn = [this](const std::string& warning) { console.warn(warning); }};
  }

  void run() const {
    const std::optional<Experiment> config =
        request.matrices.empty() ? std::optional(experiment_of(request, hooks)) : std::nullopt;
    const OutFolder folder(request);
    const path& out = folder.path();
    if (out.empty()) {
      interrupts.set_stop_message(
          "Stopped. Nothing was saved; a run with --out DIR can be resumed.");
    } else {
      const std::string again = hooks.launcher + resume_command(request, out);
      if (config) interrupts.set_stop_message("Stopped. To resume:\n  " + again);
      interrupts.defer();
    }
    const auto job = hooks.run ? hooks.run : run_job;
    show(config ? job(request.command, *config, control(out))
                : certify_matrix_file(request.matrices, control(out)));
    if (!out.empty() && !request.json) {
      print(fmt::format("\nResults are in {}; open {}\n", out.string(),
                        (out / "report.html").string()));
      if (request.command == "solve" && exists(out / "policy.csv")) {
        print(fmt::format("Each state's value and action are in {}\n",
                          (out / "policy.csv").string()));
      }
    }
  }

  void redraw_report() const {
    path folder = request.subject;
    if (folder.filename() == "summary.json") folder.remove_filename();
    const Result result = Result::load(folder);
    const path page = folder / "report.html";
    detail::write_file(page, result.report_html());
    show(result);
    if (!request.json) print(fmt::format("\nWrote {}\n", page.string()));
  }

  int check_problem() const {
    const CheckReport report = check(experiment_of(request, hooks), request.check);
    show(report);
    return report.passed() ? done_exit : failure_exit;
  }

  void evaluate_weights() const {
    if (request.weights.empty() && !is_directory(path(request.subject))) {
      throw InputError("evaluate: needs WEIGHTS after the config, or a result's folder for both");
    }
    const Experiment config = experiment_of(request, hooks);
    const Table weights = Table::from_file(file_or_file_within(
        request.weights.empty() ? request.subject : request.weights, "weights.csv"));
    show(evaluate(config, weights));
  }

  void export_tables() const {
    const Experiment config = experiment_of(request, hooks);
    const OutFolder folder(request, true);
    show(export_problem(config, folder.path(), request.overwrite));
  }

  void show(const Result& result) const {
    console.warn(result.warnings);
    console.clear_progress();
    print(request.json ? result.summary_json() : result.table());
  }

  template <class Answer>
  void show(const Answer& answer) const {
    if constexpr (requires { answer.warnings; }) console.warn(answer.warnings);
    print(request.json ? detail::summary_json(answer) : detail::table(answer));
  }
};

}  // namespace

Experiment experiment_of(const Request& request, const Hooks& hooks) {
  Experiment experiment = load_config(file_or_file_within(request.subject, "config.yaml"),
                                      registry_of(request, hooks), request.overrides);
  if (hooks.amend) hooks.amend(experiment);
  return experiment;
}

Result run_job(std::string_view job, const Experiment& experiment, const Control& control) {
  if (job == "train") return train(experiment, control);
  if (job == "solve") return solve(experiment, control);
  if (job == "certify") return certify(experiment, control);
  if (job == "tune") return tune(experiment, control);
  return compare(experiment, control);
}

int run_command(int argc, const char* const* argv, const Hooks& hooks) {
  Interrupts interrupts;
  Console console;
  const auto fail = [&](std::string_view cause, int code) {
    console.say(fmt::format("error: {}", cause));
    return code;
  };
  try {
    return Command{parse_arguments(argc, argv), hooks, console, interrupts}.execute();
  } catch (const Cancelled&) {
    console.say(interrupts.stop_message());
    return interrupted_exit;
  } catch (const InputError& error) {
    return fail(error.what(), bad_input_exit);
  } catch (const std::filesystem::filesystem_error& error) {
    return fail(error.path1().string() + ": " + error.code().message(), failure_exit);
  } catch (const std::system_error& error) {
    // A broken pipe means that a reader such as `head` has had enough, so no message is printed.
    return error.code() == std::errc::broken_pipe ? failure_exit : fail(error.what(), failure_exit);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; try fewer states, features, agents or threads", failure_exit);
  } catch (const std::exception& error) {
    return fail(error.what(), failure_exit);
  } catch (...) {
    return fail("a plug-in threw something that is no std::exception", failure_exit);
  }
}

}  // namespace qtarget::cli
