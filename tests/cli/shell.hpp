#pragma once

#include <sys/wait.h>

#include <nlohmann/json.hpp>
#include <string>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace qtarget::testing {

struct Done {
  int code;
  std::string out;
  std::string err;
};

/// A folder in which to run shell lines, with the real command on the path as `qtarget`.
class Shell : public Scratch {
 public:
  Done run(const std::string& line) const {
    const Scratch streams;
    const auto folder = std::filesystem::path(QTARGET_COMMAND).parent_path();
    streams.write("script",
                  "cd '" + path().string() + "'\nPATH='" + folder.string() + "':$PATH\n" + line);
    const int status = std::system(
        ("cd '" + streams.path().string() + "' && sh script >out 2>err </dev/null").c_str());
    return {WEXITSTATUS(status), contents_of(streams / "out"), contents_of(streams / "err")};
  }

  /// The output of a line that has to succeed.
  std::string output(const std::string& line) const {
    const Done done = run(line);
    INFO(line << "\n" << done.err);
    REQUIRE(done.code == 0);
    return done.out;
  }

  nlohmann::json json(const std::string& line) const {
    return nlohmann::json::parse(output(line + " --json"));
  }

  /// The message of a line that has to be refused as bad input.
  std::string refusal(const std::string& line) const {
    const Done done = run(line);
    INFO(line << "\n" << done.err);
    CHECK(done.code == 2);
    CHECK(done.out.empty());
    return done.err;
  }
};

}  // namespace qtarget::testing
