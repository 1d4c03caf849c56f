/** English words that say nothing of a subject. `s`, `t` and the like follow an apostrophe. */
export const STOP_WORDS = new Set(
  `a an the this that these those some any each both all such other same own no not nor
   i me my myself we our ours ourselves you your yours yourself yourselves he him his himself
   she her hers herself it its itself they them their theirs themselves
   what which who whom whose when where why how there here
   am is are was were be been being have has had having do does did doing
   can could shall should will would must might
   and or but if because as so than then while until too very just also only again once
   of at by for with about against between into through during before after above below
   to from up down in out on off over under more most few further now
   s t ll re ve don doesn didn isn aren wasn weren`.split(/\s+/),
);
