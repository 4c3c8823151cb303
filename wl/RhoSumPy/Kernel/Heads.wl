(* Keeps sums unevaluated on the way in and out, and writes answers in the session's own symbols.
   Nothing is looked up at load time, so Sigma and HarmonicSums may come before, after or never. *)

$replyContext = "RhoSumPy`Reply`";
$sigmaNames = {"SigmaSum", "SigmaProduct", "SigmaPower", "SigmaBinomial", "SigmaFactorial", "SigmaPochhammer",
  "SigmaHNumber"};

loadedQ[context_] := MemberQ[Map[StringMatchQ[#, context ~~ ___] &, $ContextPath], True];

(* A sum between two integers is Mathematica's to add up: its body may need a number for its index. *)
explicitQ[Hold[ranges___]] := Apply[And, Map[MatchQ[#, {_, _Integer} | {_, __Integer}] &, {ranges}]];

SetAttributes[{keptSum, keptProduct}, HoldAll];
keptSum[body_, ranges___] := If[explicitQ[Hold[ranges]], Sum[body, ranges], Apply[Inactive[Sum], {body, ranges}]];
keptProduct[body_, ranges___] :=
  If[explicitQ[Hold[ranges]], Product[body, ranges], Apply[Inactive[Product], {body, ranges}]];

(* Sigma turns its input heads into private ones, so the engine gets namesakes with no definitions. *)
sigmaNamesakes[] := If[loadedQ["Sigma`"], Map[(Symbol[#] -> Symbol["RhoSumPy`Input`" <> #]) &, $sigmaNames], {}];

evaluateArguments[held_Hold] := Apply[List, held /. Join[
  {kept_HoldForm :> kept, kept_Inactive :> kept, Sum -> keptSum, Product -> keptProduct},
  sigmaNamesakes[]]];

replyOptions[] := {"Context" -> $replyContext, "Notation" -> If[loadedQ["HarmonicSums`"], "HarmonicSums", Automatic]};

(* A value, or a function of the user's own, would change the meaning of an answer. *)
takenQ[name_] := ToExpression[name, InputForm, OwnValues] =!= {} ||
  (ToExpression[name, InputForm, Context] === $Context && ToExpression[name, InputForm, DownValues] =!= {});

sessionRule[name_] := With[{ours = Symbol[$replyContext <> name]},
  If[takenQ[name],
    Message[RhoSumPy::taken, name, $replyContext <> name]; ours -> ours,
    ours -> Symbol[name]]];

sigmaRules[] := {Inactive[Sum] -> Symbol["SigmaSum"], Inactive[Product] -> Symbol["SigmaProduct"]};

releaseReply[held_, sigma_] := Module[{reply, details},
  reply = ReleaseHold[held /. {Sum -> Inactive[Sum], Product -> Inactive[Product]}];
  details = Last[reply];
  If[! MatchQ[details, {___Rule}], fail["link", "the reply has an unknown shape."]];
  reply = Append[Most[reply], Select[details, First[#] =!= "NewSymbols" &]];
  reply = reply /. Map[sessionRule, Replace[detail["NewSymbols", details], None -> {}]];
  If[sigma && loadedQ["Sigma`"], reply /. sigmaRules[], reply]
];
