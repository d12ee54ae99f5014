// A finite MDP that is read from a table of its transitions.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

class TableEnvironment : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "table";
  static constexpr std::string_view about = "any finite MDP, from rows in the config or a CSV file";

  struct Options {
    Table transitions{};
    Table start{};

    void declare(Parameters& parameters);
  };

  explicit TableEnvironment(const Options& options);

  std::vector<std::string> warnings() const override { return warnings_; }

 private:
  TableEnvironment(const Options& options, std::vector<std::string>&& warnings);

  std::vector<std::string> warnings_;
};

}  // namespace qtarget
