// Reads a finite MDP from a table of transitions, from Cassandra's format, or from the explicit
// format of PRISM and Storm. docs/reference/model-files.md describes the last two.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/problem_tables.hpp"

namespace qtarget::detail {

/// The options of a table environment.
struct ModelInput {
  Table transitions;
  Table start{};
  Table rewards{};
  bool missing_is_unavailable = false;
  std::string columns{};

  const std::string& name() const;  ///< What messages call the transitions.
};

struct ModelFile {
  Model model;
  Warnings warnings{};
  std::optional<double> discount{};
};

ModelFile read_model(const ModelInput& input);

enum class FileKind { other, transition_table, dataset, cassandra, explicit_transitions };

/// What a file is that was given in place of a config. Its content decides. Failing that its
/// extension does, so that the right reader says what is wrong with it.
FileKind kind_of_file(const Table& file);

/// The extension of a file's name in lower case, with its dot.
std::string extension_of(std::string_view name);
/// The extension for a copy of this file: its own if it is that of a model file, and else ".csv".
std::string stored_extension(const Table& file);

/// The reader of each format. `text` is the decoded file.
ModelFile read_transition_table(const ModelInput& input);
ModelFile read_cassandra(const ModelInput& input, std::string_view text);
ModelFile read_explicit(const ModelInput& input, std::string_view text);

/// Whether a text begins as the format requires.
bool begins_as_cassandra(std::string_view text);
bool begins_as_explicit(std::string_view text);

}  // namespace qtarget::detail
