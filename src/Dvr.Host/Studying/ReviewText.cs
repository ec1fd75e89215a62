using System.Text.Json;
using Dvr.Files;
using Dvr.Plans;
using Dvr.Standing;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>What an operator reads about one plan, in order to decide.</summary>
internal sealed class ReviewText
{
    private readonly PlanReview _review;
    private readonly StudyPlan _plan;
    private readonly AnalysisText _text;
    private readonly string _stateFolder;
    private readonly List<ReviewedStep> _steps;

    /// <summary>The analyses that the operator has not decided about.</summary>
    private readonly List<ReviewedStep> _new;

    /// <summary>The approved steps that have met a small cell or a difference.</summary>
    private readonly List<ReviewedStep> _held;

    public ReviewText(PlanReview review, SiteSetup setup, string stateFolder)
    {
        _review = review;
        _plan = review.Received.Plan;
        _text = new(_plan, review.Map, review.Policy, setup.Sites.Count);
        _stateFolder = stateFolder;
        _steps = [.. _plan.Analyses.Select(review.Of)];
        _new = _steps.FindAll(step => step.State is { Stage: StepStage.Waiting, Detail: PlanReview.AwaitsApproval });
        _held = _steps.FindAll(step => step.State.Stage == StepStage.Waiting && step.OwnDetail.Length > 0);

        // To accept any analysis is to accept the flow too, so that stands here only if nothing else does.
        if (_held.Count == 0 && review.Of(_plan.Flow) is { State.Stage: StepStage.Waiting, OwnDetail.Length: > 0 } flow)
        {
            _held.Add(flow);
        }
    }

    public bool IsWaiting => _new.Count + _held.Count > 0;

    private string Heading =>
        Invariant($"Plan {_review.Received.Id}, {_plan.Name}, from {_review.Received.Analyst}, ")
        + Invariant(
            $"received on {DateTimeOffset.FromUnixTimeSeconds(_review.Received.UnixTime):yyyy-MM-dd 'at' HH:mm} UTC"
        );

    /// <summary>Of a plan that does not wait, it gives only the faults, if there are any.</summary>
    public IEnumerable<Passage> Passages()
    {
        var faults = _steps
            .Except(_held)
            .Where(step => step.OwnDetail.Length > 0)
            .GroupBy(
                step => step.OwnDetail,
                step => step.Step.Name,
                (detail, names) => $"  {string.Join(", ", names)}: {FlagSpelling.AsKeys(detail)}"
            )
            .ToList();
        if (!IsWaiting && faults.Count == 0)
        {
            yield break;
        }

        yield return new([Heading, .. Decided()]);
        if (_new.Count > 0)
        {
            yield return _text.OfPlan();
            foreach (var step in _new)
            {
                yield return new([.. _text.Of(step.Step), $"  Here: {Outlook(step.Step)}"]);
            }

            yield return _text.Sums(_new.Select(step => step.Step));
            yield return new([.. PolicyDoubts().Select(doubt => $"Warning: {doubt}")]);
        }

        foreach (var step in _held)
        {
            yield return new([.. _text.Of(step.Step), $"  HELD: {FlagSpelling.AsKeys(step.OwnDetail)}"]);
        }

        yield return new(faults.Count == 0 ? [] : ["Not answered here:", .. faults]);
        yield return new(IsWaiting ? [.. Commands()] : []);
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteString("id", _review.Received.Id);
        json.WriteString("analyst", _review.Received.Analyst);
        json.WriteString("name", _plan.Name);
        json.WriteList("analyses", _steps.Intersect([.. _new, .. _held]).Union(_held), step =>
            json.WriteStringValue(step.Step.Name)
        );
        json.WriteStartObject("held");
        _held.ForEach(step => json.WriteString(step.Step.Name, FlagSpelling.AsKeys(step.OwnDetail)));
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private IEnumerable<string> Decided()
    {
        var approved = _steps
            .Except(_held)
            .Where(step => _review.Permission(step.Step).Stage == StepStage.Ready)
            .Select(step => step.Step.Name)
            .ToList();
        if (approved.Count > 0)
        {
            yield return $"Approved, and not changed since: {string.Join(", ", approved)}.";
        }

        foreach (
            var alike in _steps
                .Select(step => _review.Permission(step.Step))
                .Where(state => state.Stage == StepStage.Declined)
                .GroupBy(state => state.Detail)
        )
        {
            yield return $"Declined, since {alike.Key}: {string.Join(", ", alike.Select(state => state.Name))}.";
        }
    }

    private string Outlook(PlannedAnalysis analysis)
    {
        try
        {
            return AnalysisText.Outlook(_review.Table, analysis, _review.Policy, withDetails: true);
        }
        catch (InputException error)
        {
            return $"it cannot run: {FlagSpelling.AsKeys(error.Message)}";
        }
    }

    /// <summary>A table that cannot be read has been reported with each analysis.</summary>
    private List<string> PolicyDoubts()
    {
        try
        {
            return _review.Table.PolicyDoubts;
        }
        catch (InputException)
        {
            return [];
        }
    }

    private IEnumerable<string> Commands()
    {
        var command = $"dvr study approve {_review.Received.Id} --state {Invocation.QuoteForShell(_stateFolder)}";
        if (_new.Count > 0)
        {
            yield return $"To approve: {command}";
        }

        if (_held.Count > 0)
        {
            yield return $"To allow what is held: {command} --accept "
                + $"{Invocation.QuoteForShell(string.Join(',', _held.Select(step => step.Step.Name)))}";
        }

        yield return "To refuse some analyses, add --decline with their names.";
    }
}
