(* A session that loads Sigma and HarmonicSums first, and uses a kernel that is given. *)
Get[Environment["TEST_PACKAGES"]];
StandIn`needs[Environment["TEST_APPLICATIONS"]];

kind[failure_] := If[Head[failure] === Failure, First[failure], failure];

same["no endpoint [syntax]", kind[RhoSumConnect[]], "syntax"];
same["bad endpoint [link]", kind[RhoSumConnect["nowhere", "token"]], "link"];
same["wrong token [unauthorized]",
  kind[RhoSumConnect[First[StringSplit[Environment["TEST_KERNEL"]]], "wrong"]], "unauthorized"];
same["connect", Replace["Protocol", RhoSumConnect[Environment["TEST_KERNEL"]]], 1];

same["new S is HarmonicSums'", FindSum[1/k^2, {{k, 1, n}}], S[2, n]];
same["its constants", Expand[RhoSumAsymptotics[S[2, n] + S[3, n], n, 1]], z2 + z3 - 1/n];
same["EvaluateMultiSums' option", FindSum[1/(k + ep), {{k, 1, n}}, {n}, {1}, {Infinity}, ExpandIn -> {ep, 0, 0}], {S[1, n]}];
same["Sigma's input", FindSum[SigmaSum[Binomial[n, k], {k, 0, n}]], 2^n];
same["Sigma's output", FindSum[Binomial[2 k, k], {{k, 1, n}}] /. n -> 3 /.
  Sigma`Objects`OpaqueSum[range_, body_] :> Total[Table @@ {body, range}], 28];
same["no Sigma heads on request",
  FindSum[Binomial[2 k, k], {{k, 1, n}}, "SigmaHeads" -> False] /. n -> 3 /. Inactive[Sum] -> Sum, 28];
stored = SigmaSum[k, {k, 1, n}];
same["Sigma's private head [unsupported]", kind[FindSum[stored]], "unsupported"];
RhoSumStop[];
same["no engine of its own", StandIn`host["started"], 0];

StandIn`needs[Environment["TEST_BROKEN"]];
failure = RhoSumSelfTest[];
same["engine does not start [start]", {kind[failure], StringFreeQ[ToString[failure, InputForm], "No module named"]},
  {"start", False}];
