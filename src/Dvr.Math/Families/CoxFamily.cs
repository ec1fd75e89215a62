using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Survival;

namespace Dvr.Families;

/// <summary>
/// Cox's model of the time to an event. A row's label is 1 if it ends with the event, and 0 if it is censored.
/// </summary>
internal sealed class CoxFamily(Ties ties) : Family("cox")
{
    public override string Description => "Cox regression";

    public override bool CanSeparate => true;

    public override bool CouplesRows => true;

    public override Link Link => Link.Log;

    public override bool HasSecondOrder => true;

    public override string RatioName => "hazard ratio";

    public override double? Events(double target) => target;

    public override LocalProblem ProblemFor(LabelledRows rows, int classCount, int fit) => new CoxProblem(rows, ties);
}
