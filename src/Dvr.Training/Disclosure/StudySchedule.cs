using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Plans;
using Dvr.Preparation;
using Dvr.Studies;

namespace Dvr.Disclosure;

/// <summary>
/// Lists every kind of sum that an analysis of a study can send. A test holds it to what they do send.
/// </summary>
internal static class StudySchedule
{
    public static IEnumerable<Subject> Of(PlannedAnalysis analysis, bool isMasked)
    {
        Subject[] ofAll =
        [
            .. isMasked
                ? [StudyProgram.SitesSum, DifferenceCheck.Names, DifferenceCheck.Distances, MaskCheck.Sum]
                : Array.Empty<Subject>(),
            StudyProgram.RowsSum,
        ];
        return analysis switch
        {
            PlannedComparison => [SiteProfiles.Merge],
            PlannedDescription => [.. ofAll, .. Describing.Subjects],
            PlannedCurves => [.. ofAll, .. CurveEstimation.Subjects],
            PlannedModel model => ofAll.Union(OfModel(model, isMasked)),
            _ => ofAll,
        };
    }

    private static IEnumerable<Subject> OfModel(PlannedModel model, bool isMasked)
    {
        var schedule = new SumSchedule(
            new(model.Options with { Mask = isMasked }, HasTestFiles: false, IsOverNetwork: true),
            isTable: true
        )
        {
            HasFormula = true,
            NeedsKnots = model.Formula.WithoutDot.Variables.Exists(variable => variable.Spline is not null),
        };
        return schedule.All().SelectMany(sums => sums.Subjects).Except([WarmStart.Merge]);
    }
}
