#include "experiment/fingerprint.hpp"

#include <fmt/core.h>

#include "config/resolved.hpp"
#include "config/types.hpp"
#include "core/crc32.hpp"
#include "io/table_source.hpp"

namespace qtarget::detail {
namespace {

std::string mark_of(std::string_view bytes) {
  return fmt::format("{} {:08x}", bytes.size(), crc32(bytes));
}

/// The user's name for the data file with this mark.
std::optional<std::string> file_marked(const std::string& mark, Experiment experiment) {
  RunOptions& run = experiment.run;
  std::vector<Parameters> sections{bound_parameters(run.features), bound_parameters(run.sampling),
                                   parameters_of(run)};
  if (auto& environment = experiment.origin.environment) {
    sections.push_back(environment->parameters());
  }
  for (const Parameters& section : sections) {
    for (const Binding& binding : section.bindings()) {
      const auto* const* field = std::get_if<Table*>(&binding.field);
      const Table* table = field != nullptr ? *field : binding.table;
      if (table == nullptr || !*table) continue;
      const TableSource& source = table->source();
      const auto* bytes = std::get_if<std::string>(&source.content);
      if (bytes != nullptr && mark_of(*bytes) == mark) return source.name;
    }
  }
  return std::nullopt;
}

}  // namespace

Fingerprint::Fingerprint(std::string_view command, const std::vector<Attachment>& files)
    : command_(command), marks_{files.front()} {
  for (const Attachment& file : std::span(files).subspan(1)) {
    marks_.push_back({file.name, mark_of(file.bytes)});
  }
}

std::optional<std::string> Fingerprint::change_from(const Fingerprint& before,
                                                    const Experiment& experiment) const {
  if (command_ != before.command_) return fmt::format("its command was `{}`", before.command_);
  // Data come before the config, since the steps that are chosen there follow from them.
  for (const Attachment& now : std::span(marks_).subspan(1)) {
    for (const Attachment& old : before.marks_) {
      if (old.name != now.name || old.bytes == now.bytes) continue;
      const auto file = file_marked(now.bytes, experiment);
      return *first_difference({old}, {now}) + (file ? " (" + *file + ")" : "");
    }
  }
  return first_difference(before.marks_, marks_);
}

void Fingerprint::archive(Archive& archive) {
  std::uint64_t count = marks_.size();
  archive(command_, count);
  marks_.resize(count);
  for (Attachment& mark : marks_) archive(mark.name, mark.bytes);
}

}  // namespace qtarget::detail
