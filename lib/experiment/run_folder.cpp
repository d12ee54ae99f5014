#include "experiment/run_folder.hpp"

#include <fmt/core.h>

#include <boost/crc.hpp>
#include <ctime>
#include <utility>

#include "config/resolved.hpp"
#include "core/envelope.hpp"
#include "execution/crew.hpp"
#include "io/files.hpp"
#include "training/instruction_set.hpp"

namespace qtarget::detail {
namespace {

namespace fs = std::filesystem;

constexpr Envelope checkpoint_envelope{"qtarget checkpoint", 1};

/// Data files can be large, and a checkpoint need only notice that one has changed.
std::vector<Attachment> marks_of(const std::vector<Attachment>& files) {
  std::vector<Attachment> marks{files.front()};
  for (const Attachment& file : std::span(files).subspan(1)) {
    boost::crc_32_type crc;
    crc.process_bytes(file.bytes.data(), file.bytes.size());
    marks.push_back({file.name, fmt::format("{} {:08x}", file.bytes.size(), crc.checksum())});
  }
  return marks;
}

/// What a checkpoint holds before the state of its board.
struct Heading {
  std::string command{};
  std::string instructions{};
  double seconds = 0;
  std::vector<Attachment> marks{};

  void archive(Archive& archive) {
    std::uint64_t count = marks.size();
    archive(command, instructions, seconds, count);
    marks.resize(count);
    for (Attachment& mark : marks) archive(mark.name, mark.bytes);
  }
};

std::string utc_now() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &parts));
  return text.data();
}

}  // namespace

RunFolder::RunFolder(const Study& study, const Control& control)
    : study_(study),
      control_(control),
      lock_(control.out),
      checkpoint_(control.out / "checkpoint"),
      marks_(marks_of(study.config_files)) {
  // A checkpoint is newer than any result beside it.
  if (control.resume && fs::exists(checkpoint_)) {
    adopt_checkpoint();
  } else if (control.resume && fs::exists(control.out / "summary.json")) {
    adopt_result();
  } else if (!control.overwrite) {
    refuse_to_overwrite();
  }
}

void RunFolder::adopt_checkpoint() {
  const std::string sealed = read_file(checkpoint_);
  const auto contents = checkpoint_envelope.open(sealed);
  if (!contents) {
    if (fs::exists(control_.out / "summary.json")) return adopt_result();
    return warn(fmt::format("{} is damaged, so its work is done again", checkpoint_.string()));
  }
  Archive archive(*contents);
  Heading heading;
  archive(heading);
  if (!same_run(heading.command, heading.marks)) return;
  archive(saved_board_);
  earlier_seconds_ = heading.seconds;
  if (heading.instructions != name_of(study_.ground.instructions)) {
    warn(fmt::format("the run began on {} and goes on with {}: results may differ by rounding",
                     heading.instructions, name_of(study_.ground.instructions)));
  }
}

void RunFolder::adopt_result() {
  Result result = Result::load(control_.out);
  std::vector<Attachment> stored;
  for (const Attachment& file : study_.config_files) {
    const fs::path path = control_.out / file.name;
    if (stored.empty() || fs::exists(path)) stored.push_back({file.name, read_file(path)});
  }
  if (same_run(result.command, marks_of(stored))) finished_ = std::move(result);
}

bool RunFolder::same_run(const std::string& command, const std::vector<Attachment>& marks) const {
  std::optional<std::string> change = first_difference(marks, marks_);
  if (command != name_of(study_.command)) change = fmt::format("its command was `{}`", command);
  if (!change || control_.overwrite) return !change;
  throw InputError(
      fmt::format("{}: cannot resume the run in this folder: {}. Undo the change, choose another "
                  "folder, or start again with --overwrite",
                  control_.out.string(), *change));
}

void RunFolder::refuse_to_overwrite() const {
  const auto refuse = [&](std::string_view holds) {
    throw InputError(fmt::format("{}: this folder holds {}; choose another, or give --overwrite",
                                 control_.out.string(), holds));
  };
  if (fs::exists(checkpoint_)) refuse("an unfinished run, which --resume would go on with");
  if (fs::exists(control_.out / "summary.json")) refuse("a result already");
  std::vector<std::string> names{"curves.csv", "weights.csv", "report.html", "timing.json"};
  for (const Attachment& file : study_.config_files) names.push_back(file.name);
  for (const std::string& name : names) {
    if (fs::exists(control_.out / name)) refuse(fmt::format("a {} that would be replaced", name));
  }
}

void RunFolder::warn(const std::string& text) const {
  if (control_.warn) control_.warn(text);
}

void RunFolder::restore(Board& board) {
  if (!saved_board_.empty()) detail::restore(board, std::exchange(saved_board_, {}));
}

void RunFolder::save(Board& board) {
  std::string board_bytes = archived(board);
  Heading heading{std::string(name_of(study_.command)),
                  std::string(name_of(study_.ground.instructions)),
                  earlier_seconds_ + since_start_.seconds(), marks_};
  Archive archive;
  archive(heading, board_bytes);
  write_file(checkpoint_, checkpoint_envelope.seal(archive.finish()));
}

void RunFolder::finish(const Result& result) {
  write_file(control_.out / "timing.json",
             fmt::format("{{\n  \"format\": 1,\n  \"finished\": \"{}\",\n  \"seconds\": {:.3f},\n"
                         "  \"threads\": {},\n  \"instructions\": \"{}\"\n}}\n",
                         utc_now(), earlier_seconds_ + since_start_.seconds(),
                         available_threads(control_.threads), name_of(study_.ground.instructions)));
  result.save(control_.out, true);
  fs::remove(checkpoint_);
}

}  // namespace qtarget::detail
