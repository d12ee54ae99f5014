#include "experiment/run_folder.hpp"

#include <fmt/format.h>

#include <array>
#include <ctime>

#include "io/files.hpp"
#include "qtarget/detail/instruction_set.hpp"

namespace qtarget::detail {
namespace {

namespace fs = std::filesystem;

std::string utc_now() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &parts));
  return text.data();
}

}  // namespace

RunFolder::RunFolder(StagedRun& run, const Control& control)
    : run_(run),
      control_(control),
      lock_(control.out),
      checkpoint_(control.out),
      header_{{name_of(run.command()), run.input_files()},
              std::string(name_of(widest_instruction_set()))} {
  // A finished run removes its checkpoint, so a checkpoint beside a result is the newer of the two.
  if (control.resume && fs::exists(checkpoint_.file())) {
    resume_from_checkpoint();
  } else if (control.resume && fs::exists(control.out / "summary.json")) {
    reuse_result();
  } else if (!control.overwrite) {
    refuse_to_overwrite();
  }
  if (!resumed_) checkpoint_.forget();
}

void RunFolder::resume_from_checkpoint() {
  if (const auto bytes = checkpoint_.read()) {
    restore(resumed_.emplace(Header{}), *bytes);
    const bool same = same_run(resumed_->run);
    if (same) header_.solved_model = std::move(resumed_->solved_model);
    if (same && !resumed_->stage.empty()) {
      restore(run_, {resumed_->stage, bytes->format});
      header_.stage = archived(run_);
    }
    if (!same || resumed_->numbering.empty()) resumed_.reset();
    return;
  }
  if (fs::exists(control_.out / "summary.json")) reuse_result();
  if (finished_) return checkpoint_.remove();
  warn_of_damage(checkpoint_.file());
}

void RunFolder::reuse_result() {
  Result result = Result::load(control_.out);
  std::vector<Attachment> stored;
  for (const Attachment& file : run_.input_files()) {
    const bool is_search = stored.empty() && result.command == name_of(Command::tune);
    const fs::path path = control_.out / (is_search ? search_config_name : file.name);
    if (stored.empty() || fs::exists(path)) stored.push_back({file.name, read_file(path)});
  }
  if (same_run({result.command, stored})) finished_ = std::move(result);
}

bool RunFolder::same_run(const Fingerprint& stored) const {
  const auto change = header_.run.change_from(stored, run_.experiment());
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
  if (fs::exists(checkpoint_.file())) refuse("an unfinished run, which --resume would go on with");
  if (fs::exists(control_.out / "summary.json")) refuse("a result already");
  std::vector<std::string> names{"curves.csv", "weights.csv", "report.html", "timing.json"};
  for (const Attachment& file : run_.input_files()) names.push_back(file.name);
  if (run_.command() == Command::tune) names.emplace_back(search_config_name);
  for (const std::string& name : names) {
    if (fs::exists(control_.out / name)) refuse(fmt::format("a {} that would be replaced", name));
  }
}

void RunFolder::warn(const std::string& text) const {
  if (control_.warn) control_.warn(text);
}

void RunFolder::warn_of_damage(const fs::path& file) const {
  warn(fmt::format("{} is damaged, so its work is done again", file.string()));
}

void RunFolder::save_solved_model() {
  // A queue that is still to be restored must not be written over. The first save after that
  // includes what was solved.
  const RunPlan* plan = run_.plan();
  if (plan != nullptr && header_.solved_model.update_from(*plan) && !resumed_)
    checkpoint_.save_header(archived(header_));
}

JobQueue::Observer RunFolder::observer() {
  return [this](const JobState& state) { checkpoint_.observe(state); };
}

void RunFolder::begin(JobQueue& queue, const JobSet& jobs) {
  header_.numbering = jobs.numbering();
  if (!resumed_) return;
  if (resumed_->numbering != header_.numbering) {
    checkpoint_.forget();
    return warn(fmt::format(
        "{} is from a version of qtarget that divides the work otherwise, so it is done again",
        checkpoint_.file().string()));
  }
  if (resumed_->instructions != header_.instructions) {
    warn(fmt::format(
        "the run was saved on the instruction set {} and goes on with {}: results may differ by "
        "rounding",
        resumed_->instructions, header_.instructions));
  }
  for (const fs::path& file : checkpoint_.restore(queue)) warn_of_damage(file);
}

void RunFolder::save(JobQueue& queue) {
  checkpoint_.save(queue, [this] { return archived(header_); });
}

void RunFolder::advance() {
  resumed_.reset();
  header_.stage = archived(run_);
  header_.numbering.clear();
  checkpoint_.change_queue();
}

void RunFolder::finish(const Result& result, const WorkerCounts& workers) {
  constexpr const char* timing = R"({{
  "format": 1,
  "finished": "{}",
  "seconds": {:.3f},
  "instructions": "{}",
  "ranks": {},
  "threads": {},
  "remote_jobs": {}
}}
)";
  write_file(control_.out / "timing.json",
             fmt::format(timing, utc_now(), checkpoint_.seconds(), header_.instructions,
                         workers.ranks, workers.threads, workers.remote_jobs));
  result.save(control_.out, true);
  checkpoint_.remove();
}

}  // namespace qtarget::detail
