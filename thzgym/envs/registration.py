"""Registering a task gives it a Gymnasium id."""

import gymnasium

from thzgym.envs.single import ThzEnv
from thzgym.envs.spec import PortableSpec, as_class
from thzgym.envs.vector import ThzVectorEnv
from thzgym.errors import ThzgymError
from thzgym.sim import TASKS, Task


def register_task(
    task: Task, single: type[ThzEnv] = ThzEnv, vector: type[ThzVectorEnv] = ThzVectorEnv
) -> None:
    """Offer a task to `gym.make`, `gym.make_vec`, `SB3VecEnv`, policy files and the benchmark.

    Call it at the top level of the module that defines the task's step, so that other processes
    get the task by importing that module. A second task under one id replaces the first.

    Args:
        task: The task, which holds its id.
        single: The class of one env, if it needs its own.
        vector: The class of the native vector env, likewise.
    """
    taken = TASKS.get(task.env_id, task)
    if taken.is_built_in and not task.is_built_in:
        raise ThzgymError(f"{task.env_id} is one of thzgym's own tasks; choose another env_id")
    named = single.own_id and vector.own_id
    defaults = {} if named else {"env_id": task.env_id, "reward": task.reward}
    if task.scenario != Task.scenario:
        defaults["scenario"] = task.scenario
    # The envs check order and actions themselves; Gymnasium's wrappers would cost more than a slot.
    gymnasium.register(
        task.env_id,
        entry_point=_entry_point(single),
        vector_entry_point=_entry_point(vector),
        order_enforce=False,
        disable_env_checker=True,
        kwargs=defaults,
    )
    gymnasium.registry[task.env_id] = as_class(PortableSpec, gymnasium.spec(task.env_id))
    TASKS[task.env_id] = task


def _entry_point(env_class: type) -> str:
    """Stored specs hold this, so it names the public module where there is one."""
    own = env_class.__module__.startswith("thzgym.envs.")
    return f"{'thzgym.envs' if own else env_class.__module__}:{env_class.__name__}"
