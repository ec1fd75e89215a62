using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods;

/// <summary>
/// One node's side of an optimisation method. The solver makes the same calls in the same order at every node. Work is
/// done in epochs. An epoch is usually one pass over the rows, and less where a pass would take very many rounds.
/// </summary>
internal abstract class Method(MeteredNode node, LocalProblem problem)
{
    public MeteredNode Node => node;

    public LocalProblem Problem => problem;

    /// <summary>The node's estimate of the optimum at the end of the last epoch.</summary>
    public abstract double[] Estimate { get; }

    /// <summary>The weight of that estimate in the mean over all nodes.</summary>
    public virtual double WeightInMean => 1.0 / node.Graph.NodeCount;

    /// <summary>Under an L1 penalty, this turns the mean of the estimates into weights.</summary>
    public virtual Shrinkage? Shrinkage => null;

    /// <summary>The dual state, if there is one. It gives a tighter certificate than the gradient alone.</summary>
    public virtual DualState? Duals => null;

    /// <summary>The epochs within which a healthy run halves its gap.</summary>
    public virtual double Patience => 50;

    /// <summary>Whether the nodes wait for the second check when the first suggests that it will be the last.</summary>
    public virtual bool ExpectsEarlyEnd => false;

    /// <summary>The epochs since a step that was found by trial last changed. It is 0 for any other step.</summary>
    public virtual long EpochsOnSearchedStep => 0;

    /// <summary>Whether its figures forecast the gap, so that few checks are needed.</summary>
    public virtual bool ForecastsGap => false;

    /// <summary>A quicker way to a point that proves the result, if the method has one.</summary>
    public virtual SupportRefinement? Refinement => null;

    /// <summary>Whether the method itself needs the sum that follows every epoch.</summary>
    public virtual bool ReadsEpochFigures => false;

    /// <summary>The figures that the method planned with, by the names that reports show.</summary>
    public abstract IEnumerable<PlanConstant> PlanConstants { get; }

    /// <summary>Plans the run, and starts from <paramref name="point"/> if there is one.</summary>
    public abstract Routine Start(double[]? point);

    public abstract Routine RunEpoch(long epoch);

    /// <summary>This node's part of <see cref="EpochFigures.Pull"/>, before the end of an epoch.</summary>
    public virtual double[] SketchPull() => [];

    /// <summary>Ends an epoch, and returns this node's figures for it.</summary>
    /// <param name="earlier">The figures of the epoch before, over all nodes.</param>
    public virtual EpochFigures EndEpoch(EpochFigures earlier) => default;

    /// <summary>Is called when the gap has not halved for a long time.</summary>
    public virtual Routine HandleStall() => Routine.Done();

    /// <summary>
    /// Is called when the run has diverged. It starts again more carefully, from <paramref name="point"/> if there is
    /// one, or returns false to give up.
    /// </summary>
    public virtual Routine<bool> TryRecover(double[]? point) => Routine<bool>.Of(false);

    public abstract void Save(Sections sections);

    /// <summary>Restores what <see cref="Save"/> wrote. It is called in place of <see cref="Start"/>.</summary>
    public abstract void Load(Sections saved);

    /// <summary>The smoothness of the node's whole sum. Finding it is charged as set-up.</summary>
    protected double FindBatchSmoothness()
    {
        var (smoothness, gradients) = problem.BatchSmoothness();
        node.Meter.AddGradients(gradients);
        return smoothness;
    }
}

/// <summary>One figure of a method's plan, such as the eigengap, for reports.</summary>
internal sealed record PlanConstant(string Name, double Value) : IPackable<PlanConstant>
{
    public static PlanConstant Unpack(Unpacker from) => new(from.Text(), from.Number());

    public void Pack(Packer to) => to.Text(Name).Number(Value);
}
