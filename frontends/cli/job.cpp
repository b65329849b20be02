// SPDX-License-Identifier: LGPL-2.1-or-later
#include "job.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <memory>
#include <numeric>
#include <optional>

#include "base/text.h"
#include "input/recording.h"
#include "output/audio_file.h"
#include "output/mp4_splice.h"
#include "output/muxer.h"
#include "output/remux.h"
#include "report/plot.h"
#include "track_repair.h"

namespace fsedeclip::cli {
namespace {

// -0.1 dB, like the limiter's: no integer format rounds it onto the rail.
constexpr double kNormalizedPeak = 0.988;

// Less is the drift between a recorder's clocks.
constexpr double kLeastGapsSeconds = 0.1;

// Applies the gain that brings the restored peaks under full scale, unless they are already.
void Normalize(RepairResult& result, bool output_is_float) {
  TrackReport& report = result.report;
  // Clean audio may pass full scale too, which matters only if the output cannot hold it.
  const double needed = std::max(report.statistics.restored_peak,
                                 !output_is_float && result.peak > 1 ? result.peak : 0);
  if (needed <= kNormalizedPeak) return;
  report.gain_db = Decibels(kNormalizedPeak / needed);
  if (report.output_loudness_lufs) *report.output_loudness_lufs += report.gain_db;
  result.samples_over_full_scale = 0;
}

class Job {
 public:
  Job(const Task& task, const Options& options, const Settings& settings,
      const std::function<void(double)>& on_progress, Report& report)
      : task_(task),
        options_(options),
        settings_(settings),
        on_progress_(on_progress),
        report_(report),
        input_(task.input),
        container_(ContainerOfPath(task.output)) {}

  void Run() {
    OpenOutputs();
    Recording& recording = recording_.emplace(input_, report_.warnings);
    if (audio_file_) ChooseRoute();
    picked_ = PickTracks(recording);
    AdaptSettings();
    if (is_remux_ && input_.is_pipe()) {
      throw Failure(ExitCode::kInput, "a video is read twice, so it cannot come from a pipe");
    }
    if (is_remux_ && !is_splice_) CheckRoomForCopies(*container_, recording, picked_);
    std::vector<RepairedTrack> tracks = RepairTracks();
    if (audio_file_) Write(tracks);
    Commit();
  }

 private:
  // They come first, so that a fault there shows before the work is done.
  void OpenOutputs() {
    if (!task_.output.empty()) {
      if (task_.is_in_folder) MakeFolder(std::filesystem::path(task_.output).parent_path());
      audio_file_ = std::make_unique<OutputFile>(task_.output, options_.force, input_);
    }
    if (!options_.plot.empty()) {
      plot_file_ = std::make_unique<OutputFile>(options_.plot, options_.force, input_);
    }
  }

  void ChooseRoute() {
    const Recording& recording = *recording_;
    metadata_ = ReadMetadata(recording, *container_);
    is_remux_ = container_->holds_tracks() && recording.can_be_remuxed() &&
                (container_->holds_video || !recording.has_video());
    is_own_ = recording.IsIn(*container_) && (is_remux_ || !recording.has_video());
    is_splice_ = is_own_ && is_remux_ && CanSplice(recording.mp4(), input_.size());
    // These two extensions name a codec, where the file may have another.
    const std::string extension = ExtensionOf(task_.output);
    is_own_codec_ = is_own_ && (!IsListed(extension, "opus mp3") ||
                                extension == avcodec_get_name(recording.codec(0)));
  }

  std::vector<int> PickTracks(const Recording& recording) {
    const std::string has = "it has " + Counted(recording.tracks(), "audio track");
    if (recording.has_video() && !is_remux_) {
      report_.warnings.Add("it is a video; taking its audio only");
    }
    std::vector<int> picked = options_.tracks;
    if (picked.empty()) {
      picked.resize(recording.tracks());
      std::iota(picked.begin(), picked.end(), 0);
      takes_one_ = !is_remux_ && !options_.all_tracks;
      if (takes_one_ && picked.size() > 1) report_.warnings.Add(has + "; taking the first");
    }
    if (picked.back() >= recording.tracks()) {
      throw Failure(ExitCode::kInput,
                    has + ", so there is no track " + std::to_string(picked.back() + 1));
    }
    if (picked.size() > 1 && !takes_one_ && audio_file_ && !is_remux_) {
      throw Failure(ExitCode::kOutput,
                    has + ", and " + task_.output + " holds one; pick it with --tracks");
    }
    return picked;
  }

  void AdaptSettings() {
    Config config = settings_.config();
    if (options_.normalize) {
      config.limiter = false;
      config.controls.gain_db = 0;
    }
    // Detection does not depend on the quality, and peaks are all that an analysis takes from a
    // repair.
    report_.is_estimate = options_.analyze && !options_.normalize && !plot_file_ &&
                          !options_.repair.Sets("quality") && config.method == Method::kConstrained;
    if (report_.is_estimate) config.quality = kQualityRange.min;
    settings_.SetConfig(config);
  }

  [[nodiscard]] Target target() {
    return {*audio_file_, *container_, *recording_, metadata_, report_.warnings};
  }

  [[nodiscard]] Coding CodingFor(const AudioFormat& format, int track, Warnings& warnings) const {
    const AVStream* stream = recording_->stream(track);
    CodingWish wish{.format = format,
                    .bits_per_second = options_.bits_per_second,
                    .own_codec = recording_->codec(track),
                    .own_bits_per_second = stream != nullptr ? stream->codecpar->bit_rate : 0,
                    .keeps_own_codec = is_remux_ || is_own_codec_};
    if (options_.float_output && !format.is_float) {
      // Single precision has too few digits for 32-bit integers, but is what "float WAV" means.
      wish.format.is_float = true;
      wish.format.bits = 32;
    }
    return container_ != nullptr ? ChooseCoding(*container_, wish, warnings)
                                 : Coding{.format = wish.format};
  }

  // A track that cannot be opened is an error only if it was asked for by number, or if none can.
  std::vector<RepairedTrack> RepairTracks() {
    std::vector<RepairedTrack> tracks;
    std::optional<Failure> refusal;
    for (const int track : picked_) {
      std::unique_ptr<Source> source;
      try {
        // The old edit list can then go on picking from the whole.
        const bool has_cuts =
            is_splice_ && HasCuts(TrackIn(recording_->mp4().movie, recording_->stream(track)->id));
        source = recording_->OpenTrack(track, has_cuts ? "ignore_editlist=1" : "");
      } catch (const Failure& failure) {
        if (!options_.tracks.empty() || input_.is_pipe() || recording_->demuxer() == nullptr) throw;
        if (!refusal) refusal = failure;
        report_.warnings.Add("passing over track " + std::to_string(track + 1) + ": " +
                             failure.what());
        continue;
      }
      tracks.push_back(Repair(*source, track));
      if (takes_one_) break;
    }
    if (tracks.empty() && refusal) throw Failure(*refusal);
    return tracks;
  }

  RepairedTrack Repair(Source& source, int track) {
    Warnings coding_warnings;  // They do not apply to a track that is copied.
    AudioPlan plan{.from = source.format(),
                   .coding = CodingFor(source.format(), track, coding_warnings),
                   .frames = source.frames()};
    plan.keeps_order = is_own_ && (!is_remux_ || is_splice_) && IsPcm(plan.coding.codec) &&
                       av_get_exact_bits_per_sample(recording_->codec(track)) > 0;
    const bool may_copy = is_own_codec_ && !input_.is_pipe() && options_.bits_per_second == 0 &&
                          (!options_.float_output || plan.from.is_float);

    // The gain, the tags or the choice to copy may depend on the outcome. Lossless audio is quicker
    // to write in vain.
    std::unique_ptr<Spool> spool;
    std::unique_ptr<Sink> direct;
    if (audio_file_ && (is_remux_ || options_.normalize ||
                        (may_copy ? !container_->is_always_lossless() : metadata_.has_loudness))) {
      spool = std::make_unique<Spool>(*audio_file_, plan.from);
    } else if (audio_file_) {
      direct = OpenAudioFile(target(), plan);
    }
    RepairResult result = Measure(source, spool ? spool.get() : direct.get(), plan);
    TrackReport& report = result.report;
    report.track = track;
    const double gain = RemainingGain(report);
    plan.frames = report.statistics.frames;
    plan.is_changed = report.statistics.samples_repaired > 0 || report.gain_db != 0 ||
                      report.statistics.gain_reduction_db > 0 ||
                      settings_.config().controls.monitor != Monitor::kRepaired;
    if (is_remux_) {
      report.is_copied = !plan.is_changed &&
                         (is_splice_ || Muxer::CanHold(*container_, *recording_->stream(track)));
    } else {
      // Writing it again mends the header of a damaged file, and costs a lossless one nothing.
      const bool is_mended =
          may_copy && container_->is_always_lossless() && !report_.warnings.texts().empty();
      report.is_copied =
          may_copy && !plan.is_changed && !is_mended && (spool || audio_file_->can_seek());
      if (spool && !report.is_copied) Unspool(*spool, gain, *OpenAudioFile(target(), plan));
      if (!report.is_copied) WarnOfGaps(source);
    }
    if (audio_file_) {
      report.codec =
          avcodec_get_name(report.is_copied ? recording_->codec(track) : plan.coding.codec);
    }
    if (audio_file_ && !report.is_copied) {
      WarnOfLosses(coding_warnings,
                   plan.coding.format.is_float ? 0 : result.samples_over_full_scale);
    }
    report_.tracks.push_back(report);
    return {.track = track,
            .format = plan.from,
            .frames = static_cast<std::int64_t>(report.statistics.frames),
            .anchors = source.anchors(),
            .is_changed = plan.is_changed,
            .keeps_order = plan.keeps_order,
            .coding = report.is_copied ? std::nullopt : std::optional(plan.coding),
            .spool = report.is_copied ? nullptr : std::move(spool),
            .gain = gain};
  }

  // Does what is left to do once every track is known.
  void Write(std::span<RepairedTrack> tracks) {
    if (is_own_ && std::ranges::all_of(report_.tracks, &TrackReport::is_copied)) {
      audio_file_->Empty();
      audio_file_->Copy(input_, {0, input_.size()});
      return;
    }
    if (is_remux_) (is_splice_ ? SpliceTracks : Remux)(target(), tracks);
    if (recording_->GoesOnUnseen()) report_.warnings.LeaveOut("what follows the audio in the pipe");
    std::string names;
    for (const std::string& name : report_.warnings.left_out()) {
      names += (names.empty() ? "" : ", ") + name;
    }
    if (!names.empty()) {
      report_.warnings.Add(std::string("the ") + container_->name + " output lacks " + names);
    }
  }

  // The plot shows the first track.
  RepairResult Measure(Source& source, Sink* sink, const AudioPlan& plan) {
    const std::size_t done = report_.tracks.size();
    if (plot_file_ && done == 0) waveform_ = std::make_unique<Waveform>(source.format());
    const WantedLoudness wanted{.input = options_.json || !options_.quiet,
                                .output = options_.json || (!options_.quiet && sink != nullptr)};
    RepairResult result = RepairTrack(
        source, FitSettings(settings_, options_.repair, source.format()), sink, plan.keeps_order,
        done == 0 ? waveform_.get() : nullptr, wanted, [&](double fraction) {
          on_progress_((static_cast<double>(done) + fraction) /
                       static_cast<double>(takes_one_ ? 1 : picked_.size()));
        });
    if (options_.normalize) Normalize(result, plan.coding.format.is_float);
    return result;
  }

  // What the library has not applied.
  [[nodiscard]] double RemainingGain(const TrackReport& report) const {
    return options_.normalize ? std::pow(10, report.gain_db / 20) : 1;
  }

  static void Unspool(Spool& spool, double gain, Sink& sink) {
    for (auto samples = spool.Read(gain); !samples.empty(); samples = spool.Read(gain)) {
      sink.Write(samples);
    }
    sink.Finish();
  }

  void WarnOfLosses(const Warnings& coding_warnings, std::uint64_t samples_cut_off) {
    for (const std::string& text : coding_warnings.texts()) {
      report_.warnings.Add(text);
    }
    if (samples_cut_off > 0) {
      report_.warnings.Add("the output cuts off " + Counted(samples_cut_off, "sample") +
                           " above full scale; use --normalize or --float");
    }
  }

  void WarnOfGaps(const Source& source) {
    const std::vector<Anchor>& anchors = source.anchors();
    const double gaps_s =
        anchors.empty()
            ? 0
            : static_cast<double>(anchors.back().offset_frames - anchors.front().offset_frames) /
                  source.format().rate_hz;
    if (gaps_s > kLeastGapsSeconds) {
      report_.warnings.Add("its sound has gaps of " + Fixed(gaps_s, 1) + " s in all; closing them");
    }
  }

  // Neither file gets its name until both are safely on the disk.
  void Commit() {
    if (audio_file_) audio_file_->Flush();
    if (plot_file_) {
      const TrackReport& first = report_.tracks.front();
      waveform_->Finish(RemainingGain(first));
      const auto plot = ExtensionOf(options_.plot) == "svg" ? PlotSvg : PlotPng;
      plot_file_->Write(plot(task_.input, first, *waveform_));
      plot_file_->Flush();
      plot_file_->Commit();
    }
    if (audio_file_) audio_file_->Commit();
  }

  const Task& task_;
  const Options& options_;
  Settings settings_;
  const std::function<void(double)>& on_progress_;
  Report& report_;
  InputFile input_;
  const Container* container_;  // Null for --analyze.
  std::optional<Recording> recording_;
  Metadata metadata_;
  bool is_own_ = false;        // The output has the input's container.
  bool is_own_codec_ = false;  // And may have its codec.
  bool is_remux_ = false;      // Each track is copied or replaced.
  bool is_splice_ = false;     // And that in the input's own MP4 or MOV.
  bool takes_one_ = false;     // The first of `picked_` that can be decoded.
  std::vector<int> picked_;
  std::unique_ptr<OutputFile> audio_file_;
  std::unique_ptr<OutputFile> plot_file_;
  std::unique_ptr<Waveform> waveform_;
};

}  // namespace

Report RunJob(const Task& task, const Options& options, const Settings& settings,
              const std::function<void(double fraction)>& on_progress) {
  const auto start = std::chrono::steady_clock::now();
  Report report;
  report.input = task.input;
  report.output = task.output;
  report.failure = task.refusal;
  try {
    if (!task.refusal) Job(task, options, settings, on_progress, report).Run();
  } catch (const OnlyAPicture& failure) {
    report.failure = failure;
    report.is_skipped = task.is_in_folder;
  } catch (const Failure& failure) {
    report.failure = failure;
  } catch (const std::exception& error) {
    report.failure.emplace(ExitCode::kInternal, error.what());
  }
  report.elapsed_s =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return report;
}

}  // namespace fsedeclip::cli
