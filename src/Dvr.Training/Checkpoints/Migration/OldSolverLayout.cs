using Dvr.Methods;
using Dvr.Packing;

namespace Dvr.Checkpoints.Migration;

/// <summary>
/// How format versions 1 and 2 laid out fits and solvers. Each method is named after a type, and writes the fields that
/// its <c>Pack</c> method writes today. A change there needs one here, or the stored samples fail to resume.
/// </summary>
internal sealed class OldSolverLayout(int version, FieldCopier copy)
{
    /// <summary>Reads the end of a checkpoint, which is the state of the solver that ran this method.</summary>
    public Sections Solver(string method)
    {
        var sections = new Sections();
        if (method is "newton" or "lbfgs")
        {
            return sections.Set(SolverSections.Solver, copy.Collect(copy.Rest));
        }

        sections.Set(SolverSections.Solver, copy.Collect(GossipSolver));
        sections.Set(SolverSections.Costs, copy.Collect(NodeCosts));
        if (method == "dvr-auto")
        {
            AddAutoMethod(sections);
        }
        else if (method is "dvr" or "dvr-chebyshev" or "dvr-catalyst")
        {
            sections.Set(SolverSections.Method, copy.Collect(PaperPlan));
            sections.Set(SolverSections.Duals, copy.Collect(copy.Rest));
        }
        else
        {
            sections.Set(SolverSections.Method, copy.Collect(copy.Rest));
        }

        return sections;
    }

    public void FitResult()
    {
        copy.Ints();
        CheckedWeights();
        RunCost();
        copy.List(GapCheck).List(NodeLoad).List(PlanConstant);
        if (version == 1)
        {
            // No term was collinear or unbounded, and no penalty was forced.
            copy.To.Array<int>([]).Array<int>([]).Flag(false);
        }
        else
        {
            copy.Array(sizeof(int)).Array(sizeof(int)).Flags();
        }

        // Neither version proved separation, or had a random intercept.
        copy.To.Flag(false).Flag(false);
    }

    public void CheckedWeights()
    {
        copy.Vector();
        GapCheck();
    }

    public void RunCost()
    {
        copy.Numbers().Longs().Numbers(2);
        Overhead();
    }

    private void AddAutoMethod(Sections sections)
    {
        if (version == 1)
        {
            sections.Set(SolverSections.Method, copy.Collect(AutoPlan));
            sections.Set(SolverSections.Duals, copy.Collect(MarginDuals));
            return;
        }

        var controlAndLastLevel = copy.Collect(() => copy.Ints().Flags().List(EpochFigures).Ints());
        sections.Set(SolverSections.Method, copy.Collect(AutoPlan));
        sections.Set(SolverSections.Duals, copy.Collect(MarginDuals));
        var lastTheta = copy.From.Array<double>();
        sections.Set(SolverSections.Curvature, to => to.Raw(controlAndLastLevel.Span).Array(lastTheta));

        // Version 2 may end here, or go on with the delay.
        if (copy.From.RemainingBytes > 0)
        {
            sections.Set(SolverSections.HalvingDelay, copy.Collect(copy.Rest));
        }
    }

    private void GossipSolver()
    {
        copy.Longs().Numbers();
        ConvergenceMonitor();
        copy.List(GapCheck).Optional(CheckedWeights);
        EpochFigures();
        copy.Optional(MeanEstimate).Optional(CheckDecision);
    }

    private void NodeCosts()
    {
        copy.Longs(2);
        Overhead();
        copy.Numbers(3).Longs().Vector();
    }

    /// <summary>Version 1 did not count the sums, their time or the numbers sent.</summary>
    private void Overhead()
    {
        if (version == 1)
        {
            copy.To.Long(0).Number(0).Number(0);
        }
        else
        {
            copy.Longs().Numbers(2);
        }
    }

    /// <summary>Version 1 kept only whether to restart, and neither version had the pull.</summary>
    private void EpochFigures()
    {
        if (version == 1)
        {
            copy.To.Number(copy.From.Flag() ? 1 : 0).Number(0).Number(0);
        }
        else
        {
            copy.Numbers(3);
        }

        copy.To.Number(0);
    }

    /// <summary>Version 1 had no L1 part, no free intercept, and no levels of the curvature.</summary>
    private void AutoPlan()
    {
        MixingPlan();
        if (version == 1)
        {
            copy.Numbers().To.Number(0).Flag(false);
            copy.Numbers().Vector().Ints(2).To.Int(0).Int(0);
        }
        else
        {
            copy.Numbers(2).Flags();
            copy.Numbers().Vector().Ints(4);
        }

        // These are the rounds in a pass, and the recoveries.
        copy.Ints(2);
    }

    private void PaperPlan()
    {
        MixingPlan();
        copy.Vector().Numbers(3).List(PlanConstant);
    }

    /// <summary>Version 1 had no gap of a sweep.</summary>
    private void MixingPlan()
    {
        copy.Ints().Vector().Numbers(2).Ints().Numbers().Ints().Numbers();
        copy.To.Number(version == 1 ? 0 : copy.From.Number());
    }

    private void MarginDuals() => copy.Vector().Optional(() => copy.Vector().Vector().Longs()).Vector().Vector();

    private void ConvergenceMonitor() =>
        copy.Longs().Flags().Numbers().Longs().Numbers().Longs().Numbers().Longs().Ints();

    private void MeanEstimate()
    {
        copy.Longs();
        RunCost();
        copy.Vector().Numbers();
    }

    private void CheckDecision()
    {
        GapCheck();
        copy.Ints();
        ConvergenceMonitor();
    }

    private void GapCheck()
    {
        RunCost();
        copy.Numbers(3);
    }

    private void NodeLoad() => copy.Ints().Numbers(2);

    private void PlanConstant() => copy.Text().Numbers();
}
