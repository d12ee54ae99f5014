// A finite MDP that is read from a table of its transitions, or from a model file.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/environment.hpp"
#include "qtarget/parameters.hpp"

namespace qtarget {

namespace detail {
struct ModelFile;
}

/// It reads a list of rows, a CSV file, or a model file in the format of Cassandra, PRISM or Storm.
class TableEnvironment : public FiniteEnvironment {
 public:
  static constexpr std::string_view type = "table";
  static constexpr std::string_view about =
      "any finite MDP, from rows, a CSV file, or a .mdp, .pomdp or .tra file";

  struct Options {
    Table transitions{};
    Table start{};
    Table rewards{};  ///< The file of rewards that goes with a .tra file.
    /// "unavailable" if a state lacks the actions that have no rows in it.
    std::string missing{};
    /// The table's own names for its columns, as a YAML map such as "{state: today}".
    std::string columns{};

    void declare(Parameters& parameters);
  };

  explicit TableEnvironment(const Options& options);

  std::vector<std::string> warnings() const override { return warnings_; }
  std::optional<double> default_gamma() const override { return discount_; }

 private:
  /// The tag keeps `TableEnvironment({...})` from matching this constructor too.
  struct FromFile {};
  TableEnvironment(FromFile, detail::ModelFile file);

  std::vector<std::string> warnings_;
  std::optional<double> discount_;
};

}  // namespace qtarget
