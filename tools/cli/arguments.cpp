#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "config/values.hpp"
#include "core/suggest.hpp"
#include "qtarget/qtarget.hpp"

namespace qtarget::cli {
namespace {

/// One command's options. Each call adds some, which parsing then stores in the request.
class Options {
 public:
  Options(CLI::App& program, Request& request, const char* name, const char* about)
      : app_(*program.add_subcommand(name, about)), request_(request) {}

  Options& examples(const std::vector<std::string>& lines) {
    app_.footer("Examples:\n  qtarget " + detail::joined(lines, "\n  qtarget "));
    return *this;
  }
  Options& text(const char* name, std::string& field, const char* kind, const char* about) {
    app_.add_option(name, field, about)->type_name(kind)->check([](const std::string& value) {
      return value.empty() ? "must not be empty" : "";
    });
    return *this;
  }
  Options& flag(const char* name, bool& field, const char* about) {
    app_.add_flag(name, field, about);
    return *this;
  }
  /// Adds a numeric option. It is read as a config's numbers are, so that 1e6 is a count and 010 is
  /// ten.
  template <class Number>
  Options& number(const char* name, Number& field, const char* about, Range range) {
    const auto store = [name, &field, range](const std::string& value) {
      const Parameters parameters = Parameters().add(name, field, "", range);
      read_value(detail::Node::string(value), name, parameters.bindings()[0], {});
      detail::validate(parameters);
    };
    app_.add_option_function<std::string>(name, store, about)->type_name("N");
    return *this;
  }

  Options& plugins() {
    return repeated("--plugin", request_.plugins, "FILE", "Load more types from a shared library");
  }
  Options& config() {
    text("CONFIG", request_.subject, "",
         "A YAML config (see `qtarget init`), a model file or a result's folder");
    repeated("--set", request_.overrides, "KEY=VALUE", "Change a key, such as agents.0.alpha=0.1");
    return flag("--json", request_.json, "Print the summary as JSON, in place of the table")
        .plugins();
  }
  Options& run() {
    return config()
        .text("-o,--out", request_.out, "DIR",
              "The results' folder (default: a new one in results/; with --json, none)")
        .flag("--overwrite", request_.overwrite, "Replace a result that is in that folder")
        .flag("--resume", request_.resume, "Go on with a run that was stopped")
        .number("--threads", request_.threads, "Threads to use (default: one for each core)",
                Range::between(0, 4096));
  }

 private:
  Options& repeated(const char* name, std::vector<std::string>& field, const char* kind,
                    const char* about) {
    app_.add_option(name, field, about)->type_name(kind)->allow_extra_args(false);
    return *this;
  }

  CLI::App& app_;
  Request& request_;
};

void add_run_commands(CLI::App& app, Request& request) {
  Options(app, request, "compare", "Train the sampled agents and set each beside its twin")
      .run()
      .examples({"compare study.yaml",
                 "compare study.yaml --set run.seeds=64 --set agents.0.alpha=0.05",
                 "compare study.yaml --out results/study --resume"});
  Options(app, request, "tune",
          "Search each agent's ranges and left-out steps, then compare the best")
      .run()
      .examples(
          {"tune study.yaml --set 'agents.*.alpha=null'",
           "tune study.yaml --set 'agents.1.period={from: 1, to: 1e4}' --set run.rank_over=area"});
  Options(app, request, "train", "Train the sampled agents alone")
      .run()
      .examples({"train study.yaml --threads 4", "train study.yaml --json > summary.json"});
  Options(app, request, "solve", "Find the fixed point and run the deterministic twins")
      .run()
      .examples({"solve study.yaml", "solve study.yaml --set run.boundaries=1e4 --json"});
  Options(app, request, "certify", "Bound each twin's joint spectral radius: below 1 it converges")
      .run()
      .text("--matrices", request.matrices, "FILE", "Certify `matrices: [...]`, with no config")
      .number("--seconds", request.seconds,
              "The time to spend on each problem's bounds (default: 5)", Range::between(0, 1e7))
      .examples({"certify study.yaml --seconds 30", "certify --matrices family.yaml"});
}

void add_other_commands(CLI::App& app, Request& request) {
  Options(app, request, "check", "Test the environment against its model, and the assumptions")
      .config()
      .number("--samples", request.check.samples, "Transitions to draw for the test (default: 2e6)",
              Range::at_least(1))
      .number("--seed", request.check.seed, "Picks the draws (default: 0)", Range::at_least(0))
      .examples({"check study.yaml", "check corridor.yaml --plugin corridor.so"});
  Options(app, request, "evaluate", "Score saved weights as a policy and as an estimate of Q*")
      .config()
      .text("WEIGHTS,--weights", request.weights, "FILE", "A weights file, or a result's folder")
      .examples({"evaluate study.yaml results/study/weights.csv", "evaluate results/study"});
  Options(app, request, "export", "Write a finite problem as CSV tables, with a config for them")
      .config()
      .text("-o,--out", request.out, "DIR", "The folder (default: a new one in results/)")
      .flag("--overwrite", request.overwrite, "Replace files that are in that folder")
      .examples({"export study.yaml --out tables"});
  Options(app, request, "report", "Draw a result's report.html again, and print its table")
      .text("DIR", request.subject, "", "The result's folder")
      .flag("--json", request.json, "Print the summary as JSON, in place of the table")
      .examples({"report results/study"});
  Options(app, request, "list", "Show the environments, features and agents, with their parameters")
      .text("TOPIC", request.subject, "",
            "environments, features, sampling, agents, run, or a type")
      .plugins()
      .examples({"list agents", "list gridworld"});
  Options(app, request, "init", "Write a commented config to start from")
      .text("EXAMPLE", request.subject, "", "Which example (default: quickstart)")
      .text("-o,--out", request.out, "FILE", "Where (default: EXAMPLE.yaml; - is standard output)")
      .flag("--overwrite", request.overwrite, "Replace that file")
      .flag("--list", request.list, "Name the examples")
      .examples({"init", "init --list", "init frozen_lake_4x4 --out lake.yaml"});
  Options(app, request, "schema", "Print a JSON Schema of configs, for an editor's completion")
      .plugins()
      .examples({"schema > qtarget.schema.json"});
}

/// Throws InputError for an unknown command or option, and suggests the nearest known one. CLI11's
/// own message would only say that it did not expect the word.
void refuse_unknown_words(CLI::App& app) {
  const std::vector<std::string> extras = app.remaining(true);
  if (extras.empty()) return;
  const std::string word = extras[0].substr(0, extras[0].find('='));
  const auto chosen = app.get_subcommands();
  std::vector<std::string> known;
  if (chosen.empty() || !app.remaining().empty()) {
    if (word.starts_with('-')) {
      throw InputError(fmt::format(
          "'{}' must follow a command, as in `qtarget compare CONFIG --json`; see --help", word));
    }
    for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
    throw InputError(detail::unknown_name("command", word, known));
  }
  const std::string& command = chosen[0]->get_name();
  if (!word.starts_with('-')) {
    throw InputError(fmt::format("{}: did not expect '{}'; see `qtarget {} --help`", command,
                                 extras[0], command));
  }
  for (const CLI::Option* option : chosen[0]->get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  throw InputError(command + ": " + detail::unknown_name("option", word, known));
}

/// Newer releases of CLI11 wrap the examples as if they were prose, unless they are told not to.
void set_layout(auto& formatter) {
  formatter.column_width(26);
  formatter.label("SUBCOMMAND", "COMMAND");
  if constexpr (requires { formatter.enable_footer_formatting(false); }) {
    formatter.enable_footer_formatting(false);
    formatter.enable_description_formatting(false);
    formatter.right_column_width(74);
  }
}

void require_subject(const CLI::App& command, const Request& request) {
  if (!request.matrices.empty()) {
    if (request.subject.empty() && request.overrides.empty() && !request.resume) return;
    throw InputError("certify: --matrices goes without a config, --set and --resume");
  }
  for (const char* name : {"CONFIG", "DIR"}) {
    if (request.subject.empty() && command.get_option_no_throw(name) != nullptr) {
      throw InputError(
          fmt::format("{0}: needs a {1}; see `qtarget {0} --help`", request.command, name));
    }
  }
}

}  // namespace

Request parse_arguments(int argc, const char* const* argv) {
  Request request;
  request.words.assign(argv, argv + argc);
  CLI::App app(
      "Linear Q-learning with target networks, each sampled agent beside its "
      "deterministic twin.\n",
      "qtarget");
  app.allow_extras()->require_subcommand(0, 1)->group("Commands");
  set_layout(*app.get_formatter());
  app.set_version_flag("--version", "qtarget " + std::string(version()),
                       "Print the version and exit");
  add_run_commands(app, request);
  add_other_commands(app, request);
  app.footer(
      "Examples:\n"
      "  qtarget init                       write quickstart.yaml\n"
      "  qtarget compare quickstart.yaml    run it\n"
      "  qtarget compare --help             see a command's options\n\n"
      "Exit codes: 0 done (divergence is a result), 2 bad input, 130 stopped, 1 any other "
      "failure.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success&) {
    const bool help = app.get_version_ptr()->count() == 0;
    request.answer = help ? app.help() : app.version() + "\n";
    return request;
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what() + std::string("; see --help"));
  }
  refuse_unknown_words(app);
  if (app.get_subcommands().empty()) throw InputError("a command is needed\n\n" + app.help());
  const CLI::App& command = *app.get_subcommands()[0];
  request.command = command.get_name();
  require_subject(command, request);
  return request;
}

}  // namespace qtarget::cli
