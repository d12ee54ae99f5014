#include "experiment/fingerprint.hpp"

#include <fmt/format.h>

#include "config/resolved.hpp"
#include "config/types.hpp"
#include "core/crc32.hpp"
#include "io/table_source.hpp"

namespace qtarget::detail {
namespace {

/// The size and the CRC-32 of a file.
std::string digest_of(std::string_view bytes) {
  return fmt::format("{} {:08x}", bytes.size(), crc32(bytes));
}

/// The user's name for the data file with this digest.
std::optional<std::string> file_with_digest(const std::string& digest, Experiment experiment) {
  RunOptions& run = experiment.run;
  std::vector<Parameters> sections{bound_parameters(run.features), bound_parameters(run.sampling),
                                   parameters_of(run), top_level_parameters(run)};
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
      if (bytes != nullptr && digest_of(*bytes) == digest) return source.name;
    }
  }
  return std::nullopt;
}

}  // namespace

Fingerprint::Fingerprint(std::string_view command, const std::vector<Attachment>& files)
    : command_(command), digests_{files.front()} {
  for (const Attachment& file : std::span(files).subspan(1)) {
    digests_.push_back({file.name, digest_of(file.bytes)});
  }
}

std::optional<std::string> Fingerprint::change_from(const Fingerprint& before,
                                                    const Experiment& experiment) const {
  if (command_ != before.command_) return fmt::format("its command was `{}`", before.command_);
  // Data files are compared before the config. A change in the data also changes the default step
  // sizes in the resolved config, and the message should name the cause.
  for (const Attachment& now : std::span(digests_).subspan(1)) {
    for (const Attachment& old : before.digests_) {
      if (old.name != now.name || old.bytes == now.bytes) continue;
      const auto file = file_with_digest(now.bytes, experiment);
      return *first_difference({old}, {now}) + (file ? " (" + *file + ")" : "");
    }
  }
  return first_difference(before.digests_, digests_);
}

void Fingerprint::archive(Archive& archive) {
  std::uint64_t count = digests_.size();
  archive(command_, count);
  digests_.resize(count);
  for (Attachment& digest : digests_) archive(digest.name, digest.bytes);
}

}  // namespace qtarget::detail
