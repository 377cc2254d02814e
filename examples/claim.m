(* The contact's connection, for masters in the order -, + and with the second one doubled. *)
{{\[Alpha] dlog[X - k], \[Xi]/2 dlog[(X - k)/k]},
 {2 \[Xi] dlog[(X + k)/k], \[Alpha] dlog[X + k]}}
